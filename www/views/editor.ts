// The experiment as text.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Session } from "../session/index.ts";
import { entered } from "./inputs.ts";
import { refusalAt } from "./status.ts";

function selectLine(line: number): void {
  const area = document.getElementById("text");
  if (!(area instanceof HTMLTextAreaElement)) return;
  const lines = area.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((length, text) => length + text.length + 1, 0);
  area.focus();
  area.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
}

export function editor(session: Session): TemplateResult {
  const shortcut = (event: KeyboardEvent): void => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) session.editor.applyText();
  };
  const type = (event: Event): void => {
    session.workspace.draft.type(entered(event));
    session.changed();
  };
  const line = session.refusals.last?.line;
  return html`<div class="editor">
    <div class="row">
      <button class="primary" title="Ctrl+Enter" @click=${() => session.editor.applyText()}>Run this text</button>
      ${session.workspace.draft.unapplied ? html`<button @click=${() => session.editor.discardText()}>Discard my changes</button>` : nothing}
      ${line ? html`<button @click=${() => selectLine(line)}>Go to line ${line}</button>` : nothing}
    </div>
    ${refusalAt(session, "text")}
    <textarea id="text" aria-label="The experiment as text" spellcheck="false" .value=${live(session.workspace.draft.text)}
      @input=${type} @keydown=${shortcut}></textarea>
    <p class="help">
      TOML or JSON, or paste a link. Whatever is left out has its default; All settings names every key. A slider or
      the form writes the text anew, and Back brings yours back.
    </p>
  </div>`;
}
