// Marks a live page as out of date whenever it cannot be sure of hearing about changes.
(() => {
  const SILENCE_MS = 25000; // The server speaks every 10 s.
  const OVERDUE_MS = 10000; // htmx would wait a minute for a refresh.
  const RETRY_MS = 3000;
  const changes = document.getElementById("changes");
  const notice = document.getElementById("connection-lost");
  const isRefresh = (event) => event.detail.ctx?.sourceElement?.id === "live";
  const reconnect = () => htmx.trigger(changes, "reconnect");
  let listening = false;
  let hasTyping = false;
  let watchdog, overdue, connection;

  function show(lost) {
    notice.hidden = !lost;
    document.body.classList.toggle("disconnected", lost);
  }

  function lose() {
    listening = false;
    show(true);
  }

  // htmx waits for ever on a stream that is open but dead, and connects again once it has ended.
  function replaceStream() {
    lose();
    connection?.reader?.cancel();
    reconnect();
    expectNews();
  }

  function expectNews() {
    clearTimeout(watchdog);
    watchdog = setTimeout(replaceStream, SILENCE_MS);
  }

  function hear() {
    listening = true;
    expectNews();
  }

  function retryRefresh(event) {
    if (!isRefresh(event)) return;
    show(true);
    setTimeout(() => htmx.trigger(changes, "changed", { retry: true }), RETRY_MS);
  }

  changes.addEventListener("changed", (event) => event.detail.retry || hear());
  changes.addEventListener("alive", () => {
    hear();
    // Nothing announces that a worker has died, or that a wait has grown long.
    if (!notice.hidden || document.getElementById("backlog")) htmx.trigger(changes, "changed");
  });
  changes.addEventListener("htmx:sse:after:connection", (event) => (connection = event.detail.connection));
  // A stream that the server ends is not an error to htmx, which simply connects again.
  changes.addEventListener("htmx:sse:before:connection", (event) => {
    if (event.detail.connection.attempt > 0) lose();
  });
  for (const name of ["lost", "htmx:sse:error", "htmx:error", "htmx:response:error"]) {
    changes.addEventListener(name, lose);
  }
  // htmx connects again only to a stream that it has had open.
  for (const name of ["htmx:error", "htmx:response:error"]) {
    changes.addEventListener(name, () => setTimeout(reconnect, RETRY_MS));
  }
  // Nor does it read the answer to a later try, so it would miss that the session has ended.
  changes.addEventListener("htmx:sse:error", (event) => event.detail.status === 401 && !hasTyping && location.reload());
  // Reloading for a sign-in would wipe what has been typed. The page stays, marked as out of date,
  // and the server keeps its form when it is sent.
  document.addEventListener("input", (event) => {
    if (event.target.form?.getAttribute("method") === "post") hasTyping = true;
  });
  document.addEventListener("htmx:before:response", (event) => {
    if (hasTyping) delete event.detail.ctx.hx.refresh;
  });
  // Only fresh figures lift the notice: the connection coming back is not enough.
  document.addEventListener("htmx:after:request", (event) => {
    if (isRefresh(event) && event.detail.ctx.response.status === 200 && !event.defaultPrevented) show(!listening);
  });
  document.addEventListener("htmx:before:request", (event) => {
    if (isRefresh(event)) overdue = setTimeout(show, OVERDUE_MS, true);
  });
  document.addEventListener("htmx:finally:request", (event) => isRefresh(event) && clearTimeout(overdue));
  document.addEventListener("htmx:error", retryRefresh);
  document.addEventListener("htmx:response:error", retryRefresh);
  // The back button may bring back a page from memory, with the figures that it had then.
  window.addEventListener("pageshow", (event) => event.persisted && location.reload());
  expectNews();
})();
