// Writes the service worker that keeps a built site for use with no network.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, sep } from "node:path";

const WORKER = "offline.js";
/** The module with Rhai, and the Write view with its editor. */
const SCRIPTING = /^assets\/(commitlab_wasm_bg-.*\.wasm|write-.*\.js)$/;

/** @param {string | Buffer} content */
const hash = (content) => createHash("sha256").update(content).digest("base64");

/** @param {string} site The folder, once all else is in it. */
export function writeOfflineWorker(site) {
  const paths = readdirSync(site, { recursive: true, encoding: "utf8" }).map((path) => path.replaceAll(sep, "/"));
  // Static hosts do not serve hidden files.
  const kept = paths.filter((path) => path !== WORKER && !/(^|\/)\./.test(path) && statSync(join(site, path)).isFile());
  const hashed = (/** @type {string[]} */ some) =>
    Object.fromEntries(some.sort().map((path) => [path, `sha256-${hash(readFileSync(join(site, path)))}`]));
  // A site with only one module needs it from the start.
  const hasSeveral = kept.filter((path) => path.endsWith(".wasm")).length > 1;
  const later = hasSeveral ? kept.filter((path) => SCRIPTING.test(path)) : [];
  const files = hashed(kept.filter((path) => !later.includes(path)));
  const scripting = hashed(later);
  const worker = readFileSync("www/offline/worker.js", "utf8");
  const version = hash(JSON.stringify([files, scripting]) + worker).slice(0, 16);
  writeFileSync(join(site, WORKER), `self.SITE = ${JSON.stringify({ version, files, scripting })};\n${worker}`);
}
