// The lines of a script that are behind a step of the diagram.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Show } from "./theatre.ts";

export interface ShownScript {
  text: string;
  /** Takes the reader to a line in the editor. */
  open?: (line: number) => void;
}

/** No more than these fit under the diagram. */
const MOST_LINES = 3;

export function sourceLines({ player, script }: Show): TemplateResult | typeof nothing {
  if (!script) return nothing;
  const { text, open } = script;
  const lines = player.lines.slice(0, MOST_LINES);
  const texts = lines.length > 0 ? text.split("\n") : [];
  const shown = (line: number): TemplateResult => html`
    ${open ? html`<button class="link" @click=${() => open(line)}>Line ${line}</button>` : html`<b>Line ${line}</b>`}
    <code>${texts[line - 1]?.trim()}</code>`;
  const otherwise = html`<span class="help">Click an arrow, or step to it, to see the line that sent it.</span>`;
  return html`<div class="source">${lines.length > 0 ? lines.map(shown) : otherwise}</div>`;
}
