// A file that is dropped anywhere on the page goes straight to its preview.
(() => {
  const form = document.getElementById("drop-zone");
  const hint = form.querySelector(".drop-hint");
  const carriesFiles = (event) => event.dataTransfer.types.includes("Files");

  document.addEventListener("dragover", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    form.classList.add("dragging");
  });
  document.addEventListener("dragleave", () => form.classList.remove("dragging"));
  document.addEventListener("drop", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    form.classList.remove("dragging");
    if (event.dataTransfer.files.length !== 1) {
      hint.textContent = "Drop one file at a time";
      return;
    }
    form.elements.file.files = event.dataTransfer.files;
    form.requestSubmit();
  });
})();
