// Marks the glossary's terms in a text. Each explains itself to a pointer, a finger or the keyboard.

import { html, type TemplateResult } from "lit-html";
import { guard } from "lit-html/directives/guard.js";
import type { Entry } from "./meaning.ts";

let glossary: typeof import("./meaning.ts") | undefined;
let isAskedFor = false;

/** Downloads the glossary. Texts are plain until it has come, and stay so if it does not. */
export function markTerms(changed: () => void): void {
  if (isAskedFor) return;
  isAskedFor = true;
  import("./meaning.ts").then(
    (loaded) => {
      glossary = loaded;
      loaded.explainTerms();
      changed();
    },
    () => undefined,
  );
}

function term(words: string): TemplateResult {
  return html`<span class="term" role="button" tabindex="0">${words}</span>`;
}

function marked(text: string, known: Set<Entry>): unknown[] {
  // A number stays on one line with its seconds.
  const unbroken = text.replace(/(\d) s\b/g, "$1\u00a0s");
  if (!glossary) return [unbroken];
  const { TERM, entryFor } = glossary;
  return unbroken.split(TERM).map((part, index) => {
    const entry = index % 2 === 1 ? entryFor(part) : undefined;
    if (!entry || known.has(entry)) return part;
    known.add(entry);
    return term(part);
  });
}

/** As `guard`, for a part that has terms in it. It is also drawn anew when the glossary comes. */
export function guardTerms(values: unknown[], draw: () => unknown): unknown {
  return guard([...values, glossary], draw);
}

/** The text with the first use of each term marked. A term is a control, so it cannot stand in a button or a link. */
export function explained(text: string): unknown {
  return guardTerms([text], () => marked(text, new Set()));
}

/** As `explained`, for texts that are read together. A term is marked in the first that has it. */
export function explainedTogether(texts: string[]): unknown[] {
  const known = new Set<Entry>();
  return texts.map((text) => marked(text, known));
}
