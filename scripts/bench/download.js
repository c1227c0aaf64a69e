// How much a page downloads.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

/**
 * What it returns gives the kilobytes, gzipped, of the different files that the page has asked for so far.
 * @param {import("@playwright/test").Page} page
 * @param {string} site The folder that is served.
 */
export function countDownload(page, site) {
  const files = new Set(["index.html"]);
  page.on("request", (request) => files.add(/assets\/[^/]+$/.exec(request.url())?.[0] ?? "index.html"));
  const packed = (/** @type {string} */ file) => gzipSync(readFileSync(join(site, file)), { level: 9 }).length;
  return () => [...files].reduce((total, file) => total + packed(file), 0) / 1000;
}
