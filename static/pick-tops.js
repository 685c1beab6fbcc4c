// Searches the tops. Only ticked rows are sent, which keeps a form of hundreds small.
(() => {
  const form = document.getElementById("tops");
  const rows = [...form.querySelectorAll("tbody tr")];
  const search = document.getElementById("search");
  const box = (row) => row.querySelector("[name=top]");
  const most = Number(form.dataset.most);

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of rows) row.hidden = !words.every((word) => row.dataset.words.includes(word));
  }

  function update() {
    const ticked = rows.filter((row) => box(row).checked);
    for (const row of rows) {
      for (const control of row.querySelectorAll("[required]")) control.disabled = !box(row).checked;
    }
    document.getElementById("create").disabled = ticked.length < 1 || ticked.length > most;
    document.getElementById("count").textContent =
      `${ticked.length} ticked` + (ticked.length > most ? `; at most ${most} at a time` : "");
  }

  form.addEventListener("change", ({ target }) => {
    // The code from the upload form goes to the first top that is ticked singly.
    if (target.name === "top" && target.checked && form.dataset.code) {
      target.closest("tr").querySelector("input[required]").value = form.dataset.code;
      form.dataset.code = "";
    }
    update();
  });
  // The browser can point only at a field that is shown.
  form.addEventListener("invalid", ({ target }) => (target.closest("tr").hidden = false), true);
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", filter);
  for (const button of form.querySelectorAll("[data-tick]")) {
    button.addEventListener("click", () => {
      for (const row of rows) if (!row.hidden) box(row).checked = Boolean(button.dataset.tick);
      update();
    });
  }
  filter(); // Something may have been typed before this script arrived.
  update();
})();
