// Serves a folder under a sub-path as a plain static host does, with no fallback for a wrong address.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

export async function serve(site, folder) {
  const server = createServer(async (request, response) => {
    const path = new URL(request.url, site).pathname;
    const file = join(folder, path.slice(site.pathname.length) || "index.html");
    const content = path.startsWith(site.pathname) ? await readFile(file).catch(() => undefined) : undefined;
    response.writeHead(content ? 200 : 404, { "content-type": TYPES[extname(file)] ?? "application/octet-stream" });
    response.end(content);
  }).listen(site.port, site.hostname);
  await once(server, "listening");
  const close = () => server.close().closeAllConnections();
  return { url: `http://${site.hostname}:${server.address().port}${site.pathname}`, close };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await serve(new URL(process.argv[2]), "dist");
