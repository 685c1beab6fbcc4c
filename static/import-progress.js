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
    const { response, text } = event.detail.ctx;
    if (response.status !== 200) return;
    if (!text.includes("<progress")) {
      // Some other page, such as a proxy's.
      event.preventDefault();
      return lose();
    }
    notice.hidden = true;
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
  });
})();
