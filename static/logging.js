// Keeps the hints and positions of a form in step with what has been typed.
(() => {
  const PAUSE_MS = 250;
  const form = document.querySelector("main form");
  const subjects = (document.currentScript.dataset.subjects ?? "aircraft component position date").split(" ");
  const said = () => new URLSearchParams([...new FormData(form)].filter(([name]) => subjects.includes(name)));
  let asked = `${said()}`;
  let timer, request;

  function take(page) {
    for (const hint of form.querySelectorAll("[data-hint]")) {
      const text = page?.getElementById(hint.id)?.textContent ?? "";
      if (hint.textContent !== text) hint.textContent = text;
    }
    const other = document.getElementById("other-form");
    if (other) other.search = said();
    const [shown, fresh] = [document, page].map((each) => each?.getElementById("positions"));
    if (fresh && fresh.dataset.component !== shown.dataset.component) shown.replaceWith(fresh);
  }

  async function refresh() {
    if (asked === `${said()}`) return;
    asked = `${said()}`;
    request?.abort();
    request = new AbortController();
    try {
      const response = await fetch(`?${asked}`, { signal: request.signal });
      take(new DOMParser().parseFromString(await response.text(), "text/html"));
    } catch (error) {
      if (error.name === "AbortError") return;
      // No hint is better than another aircraft's.
      asked = "";
      take(null);
    }
  }

  form.addEventListener("change", refresh);
  form.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, PAUSE_MS);
  });

  // The server's day is UTC's, which may be yesterday or tomorrow here.
  if (form.closest("[data-today]")) {
    const now = new Date();
    form.elements.date.valueAsDate = new Date(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate()));
    refresh();
  }
})();
