// The files of the manual that are made from something else: the glossary, and the diagrams of runs.

import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Failure } from "../shell.js";
import { Desk } from "./examples.js";
import { commandsOf, DIAGRAM_LINKS, DIAGRAMS, markdownFiles, readPage } from "./pages.js";

/** The command that a page gives for a diagram. Its groups are the experiment, the protocol and the file. */
const DRAWS = /^commitlab trace (.+?) +--protocol (\S+) +--format svg +> (\S+\.svg)$/;

function glossary() {
  /** @type {{ term: string, meaning: string }[]} */
  const entries = JSON.parse(readFileSync("www/glossary.json", "utf8"));
  entries.sort((a, b) => a.term.localeCompare(b.term, "en"));
  const head = [
    "# Glossary",
    "<!-- Generated from www/glossary.json by `npm run update:manual`. -->",
    "The page and the manual use these terms. [What is atomic commit?](atomic-commit.md) introduces the main ones in order.",
  ];
  return `${[...head, ...entries.flatMap(({ term, meaning }) => [`## ${term}`, meaning])].join("\n\n")}\n`;
}

/**
 * @param {Desk} desk
 * @param {string} command
 */
function mustRun(desk, command) {
  const { status, printed } = desk.run(command);
  if (status !== 0) throw new Failure(`\`${command}\` failed:\n${printed}`);
  return printed;
}

/**
 * @typedef {object} Diagram
 * @property {string} name Its file's name.
 * @property {string} protocol
 * @property {string} svg
 * @property {string} fragment The link that opens its run, from the `#` on.
 */

/**
 * Makes each diagram that a page shows, by the very command that this page gives for it.
 * @param {string} file
 * @returns {Diagram[]}
 */
function diagramsOf(file) {
  const page = readPage(file);
  const shown = page.images.filter((image) => image.includes("diagrams/")).map((image) => basename(image));
  const diagrams = [];
  const desk = new Desk();
  try {
    for (const block of page.blocks) {
      if (block.saveAs) desk.save(block.saveAs, block.text);
      for (const command of commandsOf(block)) {
        const [, experiment, protocol = "", name = ""] = DRAWS.exec(command) ?? [];
        if (!shown.includes(name)) continue;
        mustRun(desk, command);
        const link = mustRun(desk, `commitlab link ${experiment} --set 'view.watch={ protocol = "${protocol}" }'`);
        const fragment = /#v=\S+/.exec(link)?.[0] ?? "";
        diagrams.push({ name, protocol, svg: readFileSync(join(desk.folder, name), "utf8"), fragment });
      }
    }
  } finally {
    desk.remove();
  }
  return diagrams;
}

export function allDiagrams() {
  return markdownFiles().flatMap(diagramsOf);
}

/**
 * What each generated file should hold, by its path.
 * @param {Diagram[]} diagrams
 */
export function generatedFiles(diagrams) {
  const links = Object.fromEntries(diagrams.map(({ name, fragment }) => [name, fragment]));
  const files = new Map([
    ["docs/glossary.md", glossary()],
    [DIAGRAM_LINKS, `${JSON.stringify(links, null, 2)}\n`],
  ]);
  for (const { name, svg } of diagrams) {
    const path = `${DIAGRAMS}/${name}`;
    if (files.has(path)) throw new Failure(`Two commands in the manual make ${path}. Give one another name.`);
    files.set(path, svg);
  }
  return files;
}

export function updateGeneratedFiles() {
  const files = generatedFiles(allDiagrams());
  rmSync(DIAGRAMS, { recursive: true, force: true });
  mkdirSync(DIAGRAMS);
  for (const [path, text] of files) writeFileSync(path, text);
  console.log(`Wrote docs/glossary.md and ${DIAGRAMS}.`);
}
