// Copy link, download and open.

import { html, nothing, type TemplateResult } from "lit-html";
import { save } from "../browser/downloads.ts";
import type { Job } from "../runners/job.ts";
import * as address from "../session/address.ts";
import { openFile } from "../session/files.ts";
import type { Session } from "../session/index.ts";

let copied = false;

async function copyLink(session: Session): Promise<void> {
  const link = session.workspace.link(address.base());
  try {
    await navigator.clipboard.writeText(link);
  } catch {
    // A page that is not served securely has no clipboard.
    prompt("Copy this link:", link);
    return;
  }
  const show = (state: boolean): void => {
    copied = state;
    session.changed();
  };
  show(true);
  setTimeout(() => show(false), 2000);
}

export function actions(session: Session, job: Job): TemplateResult {
  const open = (event: Event): void => {
    const input = event.target as HTMLInputElement;
    const file = input.files?.[0];
    if (file) void openFile(session, file);
    input.value = "";
  };
  const unfinished = job.status !== "done";
  const why = unfinished ? "Ready when the run is complete" : nothing;
  return html`<div class="actions">
    <button title="An experiment, a saved result, a connectivity trace or a history" @click=${() => document.getElementById("file")?.click()}>Open file…</button>
    <input id="file" type="file" hidden @change=${open} />
    <span class="group" role="group" aria-label="Download" ?hidden=${address.isSurvey(session.workspace.mode)}>
      <span aria-hidden="true">Download</span>
      <button @click=${() => save(job.outline.title, "experiment.toml", job.study.toml(), "application/toml")}>Experiment</button>
      <button ?disabled=${unfinished} title=${why} @click=${() => save(job.outline.title, "results.csv", job.study.csv(), "text/csv")}>CSV</button>
      <button ?disabled=${unfinished} title=${why} @click=${() => save(job.outline.title, "results.json", job.study.json(), "application/json")}>JSON</button>
    </span>
    <button class="primary copy" aria-live="polite" @click=${() => copyLink(session)}>${copied ? "Copied" : "Copy link"}</button>
  </div>`;
}
