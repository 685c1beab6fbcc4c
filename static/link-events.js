// Ticks a row that is edited, and offers the positions of the row's own component.
(() => {
  const form = document.getElementById("links");
  const components = [...document.getElementById("components").options];
  const tick = (row) => (row.querySelector("[name=event]").checked = true);

  form.addEventListener("input", ({ target }) => {
    if (target.name !== "event") tick(target.closest("tr"));
  });
  form.addEventListener("focusin", ({ target }) => {
    if (target.list?.id !== "positions") return;
    const code = target.closest("tr").querySelector("[list=components]").value.trim().toLowerCase();
    const component = components.find((option) => option.value.toLowerCase() === code);
    const positions = JSON.parse(component?.dataset.positions ?? "[]");
    target.list.replaceChildren(...positions.map((position) => new Option("", position)));
  });
  document.getElementById("accept").addEventListener("click", () => {
    form.querySelectorAll("[data-suggested]").forEach(tick);
  });
})();
