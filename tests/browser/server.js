// Serves dist/ under a sub-path as a plain static host does, with no fallback for a wrong address.

import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };
const site = new URL(process.argv[2]);

createServer(async (request, response) => {
  const path = new URL(request.url, site).pathname;
  const file = join("dist", path.slice(site.pathname.length) || "index.html");
  const content = path.startsWith(site.pathname) ? await readFile(file).catch(() => undefined) : undefined;
  response.writeHead(content ? 200 : 404, { "content-type": TYPES[extname(file)] ?? "application/octet-stream" });
  response.end(content);
}).listen(site.port, site.hostname);
