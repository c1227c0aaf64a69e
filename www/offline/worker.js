// The service worker, which keeps a copy of the site. The build puts `SITE` in front of this file.
//
// A version is kept whole or not at all, and no file of it ever changes. A page comes from the network if there is one, and
// else from the newest copy. It names its scripts and modules by their content, so it can never get another version's.

/**
 * Each file with the hash of its content. Those for `scripting` are kept only once a page has used scripts.
 * @type {{ version: string, files: Record<string, string>, scripting: Record<string, string> }}
 */
const { version, files, scripting } = Reflect.get(self, "SITE");
const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));

const { scope } = worker.registration;
/** Several sites may share an origin, and so its caches. */
const FAMILY = `commitlab ${scope} `;
const COPY = FAMILY + version;
/** A copy with this entry has the files for scripting, and so will the next. */
const USES_SCRIPTS = "uses-scripts";
/** A network that takes longer than this to answer counts as none. */
const PATIENCE_MS = 3000;

/** @param {string} path */
const isNamedByContent = (path) => path.startsWith("assets/");

/** @param {Record<string, string>} wanted */
async function add(wanted) {
  const requests = Object.entries(wanted).map(
    // A server that is halfway to another version fails the hashes, and nothing is kept.
    ([path, integrity]) => new Request(path, { integrity, cache: isNamedByContent(path) ? "default" : "no-cache" }),
  );
  await (await caches.open(COPY)).addAll(requests);
}

async function keepScripting() {
  const copy = await caches.open(COPY);
  if (await copy.match(USES_SCRIPTS)) return;
  await add(scripting);
  await copy.put(USES_SCRIPTS, new Response());
}

async function keep() {
  try {
    await add(files);
    if (await caches.match(USES_SCRIPTS)) await keepScripting();
  } catch (error) {
    await caches.delete(COPY);
    throw error;
  }
  await worker.skipWaiting();
}

/** The copy before this one stays, for a page of that version that is still open. */
async function replaceOlder() {
  const older = (await caches.keys()).filter((name) => name.startsWith(FAMILY) && name !== COPY);
  await Promise.all(older.slice(0, -1).map((name) => caches.delete(name)));
  await worker.clients.claim();
}

/**
 * @param {Request} request
 * @param {string} path
 */
async function freshOrKept(request, path) {
  const kept = await caches.match(path, { cacheName: COPY, ignoreVary: true });
  if (!kept) return fetch(request);
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
  const fresh = await Promise.race([fetch(request, { cache: "no-cache" }).catch(() => undefined), late]);
  // A host may have redirected the kept file's request, and a browser opens no page from such a response.
  return fresh instanceof Response && fresh.status < 400 ? fresh : new Response(kept.body, kept);
}

/** @param {Request} request */
async function keptOrFresh(request) {
  return (await caches.match(request, { ignoreVary: true })) ?? fetch(request);
}

worker.addEventListener("install", (event) => event.waitUntil(keep()));
worker.addEventListener("activate", (event) => event.waitUntil(replaceOlder()));
worker.addEventListener("message", (event) => event.data === "keep scripting" && event.waitUntil(keepScripting()));
worker.addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET" || !request.url.startsWith(scope)) return;
  const path = new URL(request.url).pathname.slice(new URL(scope).pathname.length).replace(/(^|\/)$/, "$1index.html");
  if (`${path}/index.html` in files) event.respondWith(Response.redirect(`${scope}${path}/`));
  else event.respondWith(isNamedByContent(path) ? keptOrFresh(request) : freshOrKept(request, path));
});
