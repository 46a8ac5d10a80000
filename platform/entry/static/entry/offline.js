/** Keeps copies of the entry pages, which the service worker hands out when there is no connection. */
const PREFIX = "preyfield.pages.";
const MOST_RECORDS = 50;
const kept = new Set();

/** Browsers allow this only over HTTPS, or on the machine that runs the site. */
export async function keepPages(owner, start, addresses) {
  if (!navigator.serviceWorker) return;
  try {
    await navigator.serviceWorker.register(`${start}worker.js`);
    const cache = await caches.open(PREFIX + owner);
    const loaded = performance.getEntriesByType("resource").map(({ name }) => name).filter((name) => /\.(js|css|svg)$/.test(name));
    await Promise.all([start, ...addresses, ...loaded].filter((address) => !kept.has(address)).map((address) => keep(cache, address)));
    const records = (await cache.keys()).filter(({ url }) => url.endsWith("/edit/"));
    await Promise.all(records.slice(0, -MOST_RECORDS).map((request) => cache.delete(request)));
    await navigator.serviceWorker.ready;
    document.documentElement.dataset.keptOffline = "";
  } catch {
    // With no connection, the copies from the last visit stay.
  }
}

async function keep(cache, address) {
  // A redirect leads to the login page, which must not take the form's place.
  const response = await fetch(address, { redirect: "manual" });
  if (!response.ok) return;
  await cache.put(address, response);
  kept.add(address);
}

/** The pages name a user's datasets, so they go when that user logs out or another logs in. Drafts stay. */
export async function forgetPages({ except }) {
  for (const name of (await globalThis.caches?.keys()) ?? []) if (name.startsWith(PREFIX) && name !== PREFIX + except) caches.delete(name);
}
