// An answer that lacks the part asked for is some other page, such as a proxy's. htmx would swap in
// nothing in that part's place, so it is reported as a failed request instead.
document.addEventListener(
  "htmx:after:request",
  (event) => {
    const { response, text, sourceElement } = event.detail.ctx;
    const wanted = sourceElement?.getAttribute("hx-select");
    if (!wanted || response.status !== 200 || text.includes(`id="${wanted.slice(1)}"`)) return;
    event.preventDefault();
    sourceElement.dispatchEvent(new CustomEvent("htmx:response:error", { detail: event.detail, bubbles: true }));
  },
  // First, so that other listeners see that it was prevented.
  { capture: true },
);
