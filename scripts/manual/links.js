// Finds dead links, in the built manual and in the Markdown as GitHub shows it. It fetches nothing.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import GithubSlugger from "github-slugger";
import { marked } from "marked";
import { parse } from "node-html-parser";
import { filesIn } from "./pages.js";

/**
 * @typedef {object} Document
 * @property {string[]} links
 * @property {string[]} resources What a browser fetches in order to show it.
 * @property {Set<string>} anchors
 */

const ELSEWHERE = /^([a-z][a-z0-9+.-]*:|\/\/)/i;

/**
 * @param {string} file HTML or Markdown.
 * @returns {Document}
 */
function readDocument(file) {
  const text = readFileSync(file, "utf8");
  const isMarkdown = file.endsWith(".md");
  const root = parse(isMarkdown ? marked.parse(text, { async: false }) : text);
  const values = (/** @type {string} */ selector, /** @type {string} */ attribute) =>
    root.querySelectorAll(selector).map((element) => element.getAttribute(attribute) ?? "");
  const anchors = new Set(values("[id]", "id"));
  if (isMarkdown) {
    const slugger = new GithubSlugger();
    for (const heading of root.querySelectorAll("h1, h2, h3, h4, h5, h6")) anchors.add(slugger.slug(heading.text));
  }
  const resources = [...values("[src]", "src"), ...values("link[href]", "href")];
  return { links: values("a[href]", "href"), resources, anchors };
}

/**
 * @param {string[]} files
 * @returns {string[]} What is wrong with their links.
 */
export function deadLinks(files) {
  /** @type {Map<string, Document>} */
  const documents = new Map();
  const documentAt = (/** @type {string} */ file) => {
    const document = documents.get(file) ?? readDocument(file);
    documents.set(file, document);
    return document;
  };
  const problems = [];
  for (const file of files) {
    const { links, resources } = documentAt(resolve(file));
    for (const address of resources.filter((resource) => ELSEWHERE.test(resource))) {
      problems.push(`${file}: ${address} is fetched from another origin`);
    }
    for (const address of [...links, ...resources].filter((link) => !ELSEWHERE.test(link))) {
      const [before = "", anchor] = address.split("#");
      const path = decodeURIComponent(before.replace(/\?.*/, ""));
      const target = path === "" ? resolve(file) : resolve(dirname(file), path);
      if (path.startsWith("/")) {
        problems.push(`${file}: ${address} would not work under a sub-path`);
      } else if (!existsSync(target)) {
        problems.push(`${file}: ${address} leads to no file`);
      } else if (anchor && /\.(md|html)$/.test(target)) {
        const isThere = documentAt(target).anchors.has(decodeURIComponent(anchor));
        if (!isThere) problems.push(`${file}: ${address} leads to no heading`);
      }
    }
  }
  return problems;
}

/** @param {string} site The folder that holds `manual`. */
export function builtPages(site) {
  const pages = filesIn(join(site, "manual")).filter((name) => name.endsWith(".html"));
  return pages.map((name) => join(site, "manual", name));
}
