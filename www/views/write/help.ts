// The reference of what a script can declare, handle and call, with a search.

import { html, nothing, type TemplateResult } from "lit-html";
import type { ScriptLibrary } from "../../workers/queries.ts";
import { matches, searchBox } from "../inputs.ts";

export type ReferenceEntry = ScriptLibrary["reference"][number];

const KEYS: [string, string][] = [
  ["Ctrl+Space", "Completes a name. Enter takes the choice."],
  ["F1", "Looks up the word at the cursor."],
  ["F8", "Goes to the error."],
  ["Ctrl+] and Ctrl+[", "Indent more and less. Tab leaves the editor."],
  ["Ctrl+/", "Turns lines into comments, and back."],
];

/** Text between backticks is code. */
export function withCode(text: string): unknown[] {
  return text.split("`").map((part, index) => (index % 2 === 1 ? html`<code>${part}</code>` : part));
}

export function described({ signature, help }: Pick<ReferenceEntry, "signature" | "help">): TemplateResult {
  return html`<dt><code>${signature}</code></dt><dd>${withCode(help)}</dd>`;
}

export function help(reference: ReferenceEntry[], query: string, search: (query: string) => void): TemplateResult {
  const found = reference.filter(({ group, name, signature, help }) => matches(query, [group, name, signature, help]));
  const named = found.filter(({ name }) => name !== "" && name === query.trim());
  const others = found.filter((entry) => !named.includes(entry));
  const section = (title: string, entries: Parameters<typeof described>[0][]): TemplateResult =>
    html`<h2>${title}</h2><dl class="reference">${entries.map(described)}</dl>`;
  const groups = [...new Set(others.map(({ group }) => group))];
  const keys = KEYS.map(([signature, help]) => ({ signature, help }));
  return html`<div class="script-help">
    ${searchBox("Search the help", query, search)}
    <div tabindex="0" role="region" aria-label="Help">
      ${query ? nothing : html`<p>New here? Follow <a href="manual/script-tutorial.html" target="_blank">Your first protocol</a>, or read about <a href="manual/write.html" target="_blank">this view</a>.</p>`}
      ${named.length > 0 ? html`<dl class="reference">${named.map(described)}</dl>` : nothing}
      ${groups.map((title) =>
        section(
          title,
          others.filter(({ group }) => group === title),
        ),
      )}
      ${query && found.length === 0 ? html`<p class="help">Nothing matches.</p>` : nothing}
      ${query ? nothing : section("Keys in the editor", keys)}
    </div>
  </div>`;
}
