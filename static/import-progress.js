// Says when the bar is no longer kept up, since a stuck one looks like a slow import.
(() => {
  const SILENCE_MS = 10000; // htmx would wait a minute for an answer.
  const bar = document.getElementById("progress");
  const notice = document.getElementById("connection-lost");
  const lose = () => (notice.hidden = false);
  let watchdog = setTimeout(lose, SILENCE_MS);

  bar.addEventListener("htmx:error", lose);
  bar.addEventListener("htmx:response:error", lose);
  bar.addEventListener("htmx:after:request", (event) => {
    if (event.detail.ctx.response.status !== 200 || event.defaultPrevented) return;
    notice.hidden = true;
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
  });
})();
