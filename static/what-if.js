// Saving posts the what-if's form as it stands, and an edit marks the result as outdated.
(() => {
  // Before htmx, which would only work the form out again.
  document.addEventListener(
    "submit",
    (event) => event.submitter?.id === "save" && event.stopPropagation(),
    { capture: true },
  );

  document.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target.id !== "save-name") return;
    event.preventDefault();
    document.getElementById("save").click();
  });

  document.addEventListener("input", ({ target }) => {
    const notice = document.getElementById("edited");
    if (!notice || !target.closest("[data-change]")) return;
    notice.hidden = false;
    for (const part of document.querySelectorAll("[data-result]")) part.classList.add("stale");
  });
})();
