// Writes the service worker that keeps a built site for use with no network.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, sep } from "node:path";

const WORKER = "offline.js";

/** @param {string | Buffer} content */
const hash = (content) => createHash("sha256").update(content).digest("base64");

/** @param {string} site The folder, once all else is in it. */
export function writeOfflineWorker(site) {
  const paths = readdirSync(site, { recursive: true, encoding: "utf8" }).map((path) => path.replaceAll(sep, "/"));
  // Static hosts do not serve hidden files.
  const kept = paths.filter((path) => path !== WORKER && !/(^|\/)\./.test(path) && statSync(join(site, path)).isFile());
  const files = Object.fromEntries(kept.sort().map((path) => [path, `sha256-${hash(readFileSync(join(site, path)))}`]));
  const worker = readFileSync("www/offline/worker.js", "utf8");
  const version = hash(JSON.stringify(files) + worker).slice(0, 16);
  writeFileSync(join(site, WORKER), `self.SITE = ${JSON.stringify({ version, files })};\n${worker}`);
}
