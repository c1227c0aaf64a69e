// Marks the glossary's terms in a text. Each explains itself to a pointer, a finger or the keyboard.

import { html, type TemplateResult } from "lit-html";
import { guard } from "lit-html/directives/guard.js";
import glossary from "../glossary.json";

type Entry = (typeof glossary)[number];

const ENTRIES = new Map<string, Entry>(
  glossary.flatMap((entry) => [entry.term, ...entry.forms].map((form) => [form.toLowerCase(), entry] as const)),
);
/** The longest form comes first, so that "commit rate" is not taken for "commit". */
const TERM = new RegExp(
  `(?<![\\w-])(${[...ENTRIES.keys()].sort((a, b) => b.length - a.length).join("|")})(?![\\w-])`,
  "i",
);

export function entryFor(words: string): Entry | undefined {
  return ENTRIES.get(words.toLowerCase());
}

function term(words: string): TemplateResult {
  return html`<span class="term" role="button" tabindex="0">${words}</span>`;
}

function marked(text: string, known: Set<Entry>): unknown[] {
  // A number stays on one line with its seconds.
  return text
    .replace(/(\d) s\b/g, "$1\u00a0s")
    .split(TERM)
    .map((part, index) => {
      const entry = index % 2 === 1 ? entryFor(part) : undefined;
      if (!entry || known.has(entry)) return part;
      known.add(entry);
      return term(part);
    });
}

/** The text with the first use of each term marked. A term is a control, so it cannot stand in a button or a link. */
export function explained(text: string): unknown {
  return guard([text], () => marked(text, new Set()));
}

/** As `explained`, for texts that are read together. A term is marked in the first that has it. */
export function explainedTogether(texts: string[]): unknown[] {
  const known = new Set<Entry>();
  return texts.map((text) => marked(text, known));
}
