// Pans and zooms the fault tree. All else on the page is a plain link.
(() => {
  const stage = () => document.getElementById("diagram-stage");
  const MOST_ZOOM = 3;
  const LEGIBLE = 0.75;
  const STEP = 80;
  const DRAG_PIXELS = 5;

  // In a style sheet, so that a live refresh keeps the view and print ignores it.
  const styles = new CSSStyleSheet({ media: "screen" });
  styles.insertRule("#diagram-stage > svg {}");
  document.adoptedStyleSheets.push(styles);

  let view = { x: 0, y: 0, scale: 1 };
  const pointers = new Map();
  let travelled = 0;

  const room = () => stage().getBoundingClientRect();
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

  function size() {
    return stage().firstElementChild.viewBox.baseVal;
  }

  function middleOf(element) {
    const { left, top, width, height } = element.getBoundingClientRect();
    return { x: left + width / 2, y: top + height / 2 };
  }

  function fittingScale() {
    return Math.min(room().width / size().width, room().height / size().height, 1.15);
  }

  // Some of the sheet always stays in sight.
  function show(x, y, scale) {
    view = {
      x: clamp(x, STEP - size().width * scale, room().width - STEP),
      y: clamp(y, STEP - size().height * scale, room().height - STEP),
      scale,
    };
    styles.cssRules[0].style.transform = `translate(${view.x}px, ${view.y}px) scale(${scale})`;
  }

  const pan = (dx, dy) => show(view.x + dx, view.y + dy, view.scale);
  const fit = (scale = fittingScale()) => show((room().width - size().width * scale) / 2, 0, scale);

  function zoom(factor, about = middleOf(stage())) {
    const scale = clamp(view.scale * factor, fittingScale() / 2, MOST_ZOOM);
    const [x, y] = [about.x - room().left, about.y - room().top];
    const ratio = scale / view.scale;
    show(x - (x - view.x) * ratio, y - (y - view.y) * ratio, scale);
  }

  function bring(element, to) {
    const from = middleOf(element);
    pan(to.x - from.x, to.y - from.y);
  }

  function reveal(element) {
    const [box, edge] = [element.getBoundingClientRect(), room()];
    const [from, middle] = [middleOf(element), middleOf(stage())];
    bring(element, {
      x: box.left < edge.left || box.right > edge.right ? middle.x : from.x,
      y: box.top < edge.top || box.bottom > edge.bottom ? middle.y : from.y,
    });
  }

  const actions = new Map([
    ["ArrowLeft", () => pan(STEP, 0)],
    ["ArrowRight", () => pan(-STEP, 0)],
    ["ArrowUp", () => pan(0, STEP)],
    ["ArrowDown", () => pan(0, -STEP)],
    ["+", () => zoom(1.25)],
    ["=", () => zoom(1.25)],
    ["-", () => zoom(0.8)],
    ["0", () => fit()],
  ]);

  function onStage(type, handler) {
    const listener = (event) => stage()?.contains(event.target) && handler(event);
    document.addEventListener(type, listener, { passive: false });
  }

  onStage("keydown", (event) => {
    if (!actions.has(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions.get(event.key)();
  });
  onStage("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    // A pinch on a touchpad comes as small turns of the wheel with Ctrl.
    zoom(Math.exp(-clamp(pixels * (event.ctrlKey ? 5 : 1), -150, 150) / 500), event);
  });
  onStage("focusin", ({ target }) => target.matches("a:focus-visible") && reveal(target));
  onStage("dragstart", (event) => event.preventDefault());
  onStage("pointerdown", (event) => {
    if (event.button !== 0) return;
    if (!pointers.size) travelled = 0;
    pointers.set(event.pointerId, { x: event.x, y: event.y });
  });
  document.addEventListener("pointermove", ({ pointerId, x, y }) => {
    const last = pointers.get(pointerId);
    if (!last) return;
    const other = [...pointers.values()].find((each) => each !== last);
    pointers.set(pointerId, { x, y });
    travelled += Math.hypot(x - last.x, y - last.y);
    pan((x - last.x) / pointers.size, (y - last.y) / pointers.size);
    if (!other) return;
    const apart = (point) => Math.hypot(point.x - other.x, point.y - other.y) || 1;
    zoom(apart({ x, y }) / apart(last), { x: (x + other.x) / 2, y: (y + other.y) / 2 });
  });
  for (const type of ["pointerup", "pointercancel"]) {
    document.addEventListener(type, (event) => pointers.delete(event.pointerId));
  }

  // The next page takes up where this one leaves off: a folded gate stays under the pointer.
  const leave = (more) => sessionStorage.setItem("diagram-next", JSON.stringify({ scrollY, ...more }));
  document.addEventListener("submit", ({ target }) => target.closest("#diagram") && leave());
  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-zoom]");
    if (button) return actions.get(button.dataset.zoom)();
    if (event.detail && travelled > DRAG_PIXELS && stage()?.contains(event.target)) {
      return event.preventDefault();
    }
    const link = event.target.closest("#diagram a");
    if (!link?.getAttribute("href").includes("/diagram?")) return;
    leave({ fold: link.dataset.fold, at: middleOf(link), scale: view.scale });
  });
  addEventListener("pagehide", () => stage() && sessionStorage.setItem(location.href, JSON.stringify(view)));

  function start() {
    const before = JSON.parse(sessionStorage.getItem("diagram-next"));
    sessionStorage.removeItem("diagram-next");
    const returned = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
    const saved = returned && JSON.parse(sessionStorage.getItem(location.href));
    if (saved) return show(saved.x, saved.y, saved.scale);
    if (before) scrollTo({ top: before.scrollY, behavior: "instant" });
    const folds = [...stage().querySelectorAll("[data-fold]")];
    const folded = folds.find((each) => each.dataset.fold === before?.fold);
    fit(folded ? before.scale : Math.max(fittingScale(), LEGIBLE));
    if (folded) {
      bring(folded, before.at);
      return folded.focus({ preventScroll: true });
    }
    const found = stage().querySelector("[data-found]");
    reveal(found ?? stage().querySelector("[data-name]"));
    found?.scrollIntoView({ block: "nearest", behavior: "instant" });
  }

  let width = innerWidth;
  addEventListener("resize", () => {
    if (innerWidth === width) return;
    width = innerWidth;
    if (stage()) fit(Math.max(fittingScale(), LEGIBLE));
  });

  // A page that opens before the tree is analysed gets its diagram with a live refresh.
  function startOnceShown() {
    if (stage()) start();
    else document.addEventListener("htmx:after:settle", startOnceShown, { once: true });
  }

  startOnceShown();
})();
