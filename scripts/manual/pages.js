// Reads the manual's Markdown. docs/development.md explains the comments that can stand before a block of code.

import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { marked } from "marked";

export const DIAGRAMS = "docs/diagrams";
export const DIAGRAM_LINKS = `${DIAGRAMS}/links.json`;

/**
 * A block of code, with what the comment before it says.
 * @typedef {object} Block
 * @property {string} language
 * @property {string} text
 * @property {string} [notRun] Why it is not run.
 * @property {string} [saveAs] The file in which the reader is to save it.
 * @property {string} [addTo] The saved script in which the reader is to add or replace these functions.
 */

/**
 * @typedef {object} Page
 * @property {Block[]} blocks
 * @property {string[]} spans The code within its sentences and tables.
 * @property {string[]} images
 * @property {boolean} isGenerated
 */

/**
 * The files at any depth in a folder, by their paths within it.
 * @param {string} folder
 */
export function filesIn(folder) {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => statSync(join(folder, name)).isFile());
  return files.map((name) => name.replaceAll(sep, "/")).sort();
}

/** The README, and every page of the manual. */
export function markdownFiles() {
  const pages = filesIn("docs").filter((name) => name.endsWith(".md"));
  return ["README.md", ...pages.map((name) => `docs/${name}`)];
}

/**
 * @param {string} markdown
 * @returns {Page}
 */
export function parsePage(markdown) {
  /** @type {Page} */
  const page = { blocks: [], spans: [], images: [], isGenerated: /^<!-- Generated /m.test(markdown) };
  let comment = "";
  const said = (/** @type {string} */ label) => new RegExp(`^<!-- ${label}: (.+?) -->`, "s").exec(comment)?.[1];
  marked.walkTokens(marked.lexer(markdown), (token) => {
    if (token.type === "code") {
      const marks = { notRun: said("not run"), saveAs: said("save as"), addTo: said("add to") };
      page.blocks.push({ language: token.lang ?? "", text: token.text, ...marks });
    }
    if (token.type === "codespan") page.spans.push(token.text);
    if (token.type === "image") page.images.push(token.href);
    if (token.type !== "space") comment = token.type === "html" ? token.text.trim() : "";
  });
  return page;
}

/** @param {string} file */
export function readPage(file) {
  return parsePage(readFileSync(file, "utf8"));
}

/**
 * The commands in a block of shell. A backslash at the end of a line continues the command.
 * @param {Block} block
 */
export function commandsOf(block) {
  const lines = block.text.replaceAll("\\\n", "").split("\n");
  return lines.map((line) => line.trim()).filter((line) => line !== "" && !line.startsWith("#"));
}
