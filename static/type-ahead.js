// Makes a WAI-ARIA combobox of each input that names an address for its suggestions.
for (const input of document.querySelectorAll("[data-suggest]")) {
  const PAUSE_MS = 120;
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const list = element("ul", { id: `${input.id}-options`, role: "listbox", ariaLabel: "Suggestions", hidden: true });
  const status = element("div", { role: "status", className: "visually-hidden" });
  let timer, request, suggestedFor;
  input.after(list, status);
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
  input.setAttribute("aria-controls", list.id);

  const active = () => list.querySelector('[aria-selected="true"]');

  const activate = (option) => {
    for (const each of list.children) each.ariaSelected = each === option;
    if (option) input.setAttribute("aria-activedescendant", option.id);
    else input.removeAttribute("aria-activedescendant");
    option?.scrollIntoView({ block: "nearest" });
  };

  const show = (suggestions, news = "") => {
    list.replaceChildren(...suggestions.map(({ value, detail }, index) => {
      const option = element("li", { id: `${list.id}-${index}`, role: "option" });
      option.dataset.value = value;
      option.append(element("strong", { textContent: value }), " ", detail);
      return option;
    }));
    activate(null);
    list.hidden = !suggestions.length;
    input.ariaExpanded = !list.hidden;
    status.textContent = news;
  };

  const close = () => {
    clearTimeout(timer);
    request?.abort();
    show([]);
  };

  const ask = async () => {
    request?.abort();
    request = new AbortController();
    const typed = input.value;
    const query = new URLSearchParams({ text: typed.slice(0, 200) });
    try {
      const response = await fetch(`${input.dataset.suggest}?${query}`, { signal: request.signal });
      const suggestions = await response.json();
      suggestedFor = typed;
      show(suggestions, `Suggestions: ${suggestions.length || "none"}`);
    } catch (error) {
      if (error.name !== "AbortError") show([], "Suggestions are not available");
    }
  };

  const choose = (option) => {
    input.value = option.dataset.value;
    close();
    input.dispatchEvent(new Event("change", { bubbles: true }));
  };

  input.addEventListener("input", () => {
    clearTimeout(timer);
    activate(null);
    timer = setTimeout(ask, PAUSE_MS);
  });
  input.addEventListener("focus", () => input.select());
  input.addEventListener("click", ask);
  input.addEventListener("blur", close);
  input.addEventListener("keydown", (event) => {
    if (event.key === "ArrowDown") {
      if (list.hidden) ask();
      else activate(active()?.nextElementSibling ?? list.firstElementChild);
    } else if (event.key === "ArrowUp") {
      activate(active()?.previousElementSibling ?? list.lastElementChild);
    } else if (event.key === "Enter" && !list.hidden) {
      // A list for earlier text would put another aircraft in place of the one typed.
      const lone = suggestedFor === input.value && list.children.length === 1;
      const option = active() ?? (lone && list.firstElementChild);
      if (option) choose(option);
      else close();
    } else {
      if (event.key === "Escape") close();
      if (event.key === "Tab" && active()) choose(active());
      return;
    }
    event.preventDefault();
  });
  // The input keeps the focus, or the list would close before the tap lands.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  list.addEventListener("click", (event) => {
    const option = event.target.closest("li");
    if (option) choose(option);
  });
}
