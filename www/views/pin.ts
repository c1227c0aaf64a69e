// Pinning a result, so that the next ones are drawn against it.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Outline } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { valueText } from "../session/opened-settings.ts";

const MOST_NAMED = 4;

export function pinButton(session: Session, job: Job): TemplateResult {
  const { references } = session.workspace;
  const pin = (): void => {
    references.pin(job);
    job.redraw();
  };
  return html`<button class="pin" ?disabled=${job.status !== "done" || references.isPinned(job)} @click=${pin}>Pin this result</button>`;
}

/** How the pinned experiment differs from the current one. */
function difference(pinned: Outline, current: Outline): string {
  if (pinned.title !== current.title) return `“${pinned.title || "Untitled experiment"}”`;
  const now = new Map(current.controls.map((control) => [control.key, valueText(control)]));
  const others = pinned.controls.filter(
    (control) => now.has(control.key) && now.get(control.key) !== valueText(control),
  );
  const named = others.slice(0, MOST_NAMED).map((control) => `${control.label} ${valueText(control)}`);
  if (others.length > MOST_NAMED) named.push("and more");
  return named.length > 0 ? `the result with ${named.join("; ")}.` : "an earlier result of this experiment.";
}

export function pinned(session: Session, job: Job): TemplateResult | typeof nothing {
  const { references } = session.workspace;
  if (!references.pinned) return nothing;
  const unpin = (): void => {
    references.unpin();
    job.redraw();
  };
  const words = references.isPinned(job)
    ? html`<b>Pinned.</b> Change a setting to see the next result against this one.`
    : html`<b>Pinned, and drawn pale:</b> ${difference(references.pinned, job.outline)}`;
  return html`<p class="pinned" role="status"><span>${words}</span>
    <button @click=${unpin}>Unpin</button></p>`;
}
