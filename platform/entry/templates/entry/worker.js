/** The service worker of the entry pages. The server answers when it can, and else the copy that offline.js kept. */
const PATIENCE_MS = 5_000;
const START = new URL(registration.scope).pathname;

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
addEventListener("fetch", (event) => {
  const { method, mode, destination } = event.request;
  if (method === "GET" && (mode === "navigate" || ["script", "style", "image"].includes(destination))) {
    event.respondWith(answer(event.request));
  }
});

async function answer(request) {
  const fresh = fetch(request).catch(() => null);
  const copy = await copyOf(request.url);
  // A ship's link more often stalls than refuses.
  const late = new Promise((resolve) => copy && setTimeout(resolve, PATIENCE_MS));
  const response = await Promise.race([fresh, late]);
  if (response && !(copy && response.status >= 500)) return response;
  return copy ?? (await standIn(request)) ?? Response.error();
}

function copyOf(address) {
  return caches.match(address, { ignoreVary: true, ignoreSearch: true });
}

/** A page that was never kept leads to the start page, which lists what is on the device. */
async function standIn({ mode }) {
  return mode === "navigate" && (await copyOf(START)) ? Response.redirect(`${START}#offline`) : null;
}
