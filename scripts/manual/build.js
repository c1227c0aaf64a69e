// Builds the manual from `docs` with mdBook, and finishes the pages that it writes.

import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, posix, resolve } from "node:path";
import { parse } from "node-html-parser";
import { run } from "../shell.js";
import { DIAGRAM_LINKS, filesIn } from "./pages.js";

/** @typedef {import("node-html-parser").HTMLElement} Element */

/** mdBook puts a hash into the name of each of its own scripts, styles and fonts. */
const ASSET = /-[0-9a-f]{8}\.(min\.)?\w+$/;

/** @param {string} file */
function readHtml(file) {
  return parse(readFileSync(file, "utf8"), { blockTextElements: { script: true, pre: true } });
}

/**
 * mdBook would add the table of contents with a script. Written into the page, it is there at once.
 * @param {Element} page
 * @param {string} name The page's path within the manual.
 * @param {string} contents mdBook's list, whose links start from the manual's root.
 */
function addContents(page, name, contents) {
  const list = parse(contents);
  for (const item of list.querySelectorAll("li")) {
    if (item.text.trim() === "") item.remove();
  }
  for (const link of list.querySelectorAll("a")) {
    const target = link.getAttribute("href") ?? "";
    link.setAttributes({ href: posix.relative(posix.dirname(name), target) });
    if (target === name) link.setAttribute("aria-current", "page");
  }
  page.querySelector("#contents")?.set_content(list.toString());
}

/**
 * A link to a source file works in the repository. That file is not published, so here only the words remain.
 * The exception is `index.html`, which is the simulator.
 * @param {Element} page
 * @param {string} name
 */
function unlinkSources(page, name) {
  for (const link of page.querySelectorAll("main a")) {
    const address = link.getAttribute("href") ?? "";
    const [path = ""] = address.split(/[#?]/);
    const target = posix.join(posix.dirname(name), path);
    if (target === "../index.html") link.setAttribute("href", address.replace("index.html", ""));
    else if (target.startsWith("../") && target !== "../") link.replaceWith(...link.childNodes);
  }
}

/**
 * Whatever may scroll sideways must be within reach of the keyboard.
 * @param {Element} page
 */
function makeScrollable(page) {
  for (const part of page.querySelectorAll(".table-wrapper, pre")) part.setAttribute("tabindex", "0");
}

/**
 * Marks the tables that hold sentences. A phone shows each row of those as a paragraph, with each cell's heading.
 * @param {Element} page
 */
function markWordyTables(page) {
  for (const table of page.querySelectorAll("table")) {
    const headings = table.querySelectorAll("th").map((heading) => heading.text);
    for (const [index, cell] of table.querySelectorAll("td").entries()) {
      if (cell.text.length > 24) cell.classList.add("words");
      if (cell.text.length > 80) table.classList.add("wordy");
      cell.setAttribute("data-heading", headings[index % headings.length] ?? "");
    }
  }
}

/**
 * Frames each drawing. The diagram of a run also gets a link that opens this run in the simulator.
 * @param {Element} page
 * @param {string} name
 * @param {Record<string, string>} runs Each diagram's link, from its `#` on.
 */
function frameDrawings(page, name, runs) {
  const simulator = `${posix.relative(posix.dirname(`manual/${name}`), ".")}/`;
  for (const image of page.querySelectorAll('main p img[src$=".svg"]')) {
    const fragment = runs[basename(image.getAttribute("src") ?? "")]?.replaceAll("&", "&amp;");
    const link = `<a href="${simulator}${fragment}">Step through this run in the simulator</a>`;
    const caption = fragment ? `<figcaption>${link}</figcaption>` : "";
    image.closest("p")?.replaceWith(`<figure><div class="drawing" tabindex="0">${image}</div>${caption}</figure>`);
  }
}

/**
 * mdBook wraps each picture in a checkbox that enlarges it, which needs its own theme.
 * @param {Element} page
 */
function unwrapPictures(page) {
  for (const label of page.querySelectorAll("label.checkbox-label")) {
    label.replaceWith(label.querySelector("img") ?? "");
  }
}

/**
 * mdBook writes out all of its own theme, of which ours uses only the search.
 * @param {string} folder
 */
function removeUnusedFiles(folder) {
  const front = readFileSync(join(folder, "index.html"), "utf8");
  for (const name of filesIn(folder)) {
    if (ASSET.test(name) && !front.includes(basename(name))) rmSync(join(folder, name));
  }
  for (const name of ["css", "fonts", "toc.html", ".nojekyll", "diagrams/links.json"]) {
    rmSync(join(folder, name), { recursive: true, force: true });
  }
}

/** @param {string} site The folder that holds the page. The manual goes into its `manual`. */
export function buildManual(site) {
  const folder = resolve(site, "manual");
  run("mdbook", "build", "scripts/manual", "--dest-dir", folder);
  const contents = readHtml(join(folder, "toc.html")).querySelector("ol")?.toString() ?? "";
  const runs = JSON.parse(readFileSync(DIAGRAM_LINKS, "utf8"));
  removeUnusedFiles(folder);
  for (const name of filesIn(folder).filter((file) => file.endsWith(".html"))) {
    const page = readHtml(join(folder, name));
    addContents(page, name, contents);
    unlinkSources(page, name);
    makeScrollable(page);
    markWordyTables(page);
    unwrapPictures(page);
    frameDrawings(page, name, runs);
    writeFileSync(join(folder, name), page.toString());
  }
}
