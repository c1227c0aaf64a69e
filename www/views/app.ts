// The layout of the page.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Job } from "../runners/job.ts";
import { isSurvey, type Mode } from "../session/address.ts";
import { openFile } from "../session/files.ts";
import type { Session } from "../session/index.ts";
import { actions } from "./actions.ts";
import { compare, heading } from "./compare.ts";
import { gallery } from "./gallery.ts";
import { openedHistory } from "./history.ts";
import { hunt } from "./hunt.ts";
import { importer } from "./importer.ts";
import { overview } from "./overview.ts";
import { papers } from "./papers.ts";
import { scenes } from "./scenes.ts";
import { settings } from "./settings.ts";
import { notices } from "./status.ts";
import { watch } from "./watch/index.ts";

const MODES: [Mode, string, string][] = [
  ["compare", "Compare", "Charts of many runs"],
  ["watch", "Watch", "One transaction, step by step"],
  ["break", "Break", "Known failures, lessons, and a search for more"],
  ["papers", "Papers", "Each paper's claims, put to the test"],
  ["overview", "Overview", "Every protocol in every world, and which to choose"],
];

const MAINS: Record<Mode, (session: Session, job: Job) => TemplateResult> = {
  compare,
  papers,
  overview,
  watch: (session, job) =>
    html`<main data-status=${session.runners.player.status}>${heading(job)} ${watch(session, job)}</main>`,
  break: (session, job) =>
    html`<main data-status=${session.runners.huntRunner.status}>${notices(session, job)} ${hunt(session, job)} ${scenes(session)}</main>`,
};

function main(session: Session, job: Job): TemplateResult {
  if (session.runners.history.shown) return openedHistory(session);
  return session.runners.importer.shown ? importer(session) : MAINS[session.workspace.mode](session, job);
}

function citation(session: Session, source: string): TemplateResult {
  const titles = session.catalog.protocols.filter((card) => card.source === source).map((card) => card.title);
  return html`<p><b>${titles.join(", ")}:</b> ${source}.</p>`;
}

function skip(): void {
  const main = document.querySelector("main");
  main?.setAttribute("tabindex", "-1");
  main?.focus();
}

export function app(session: Session): TemplateResult | typeof nothing {
  const { job, mode } = session.workspace;
  if (!job) return nothing;
  const drop = (event: DragEvent): void => {
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    void openFile(session, file);
  };
  const allowDrop = (event: DragEvent): void => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  };
  return html`<div class="page" data-tab=${session.editor.tab} data-mode=${mode} @dragover=${allowDrop} @drop=${drop}>
    <header>
      <button class="skip" @click=${skip}>Skip to the results</button>
      <p class="brand"><b>commitlab</b> <span>Atomic commit protocols for phones that drop out, on one simulator</span></p>
      <nav class="modes" aria-label="Views">
        ${MODES.map(
          ([own, label, about]) =>
            html`<button aria-current=${own === mode ? "page" : "false"} title=${about} @click=${() => session.navigation.go(own)}>${label}</button>`,
        )}
      </nav>
      ${actions(session, job)}
    </header>
    ${mode === "watch" || isSurvey(mode) ? nothing : html`<aside>${gallery(session, job)}${settings(session, job)}</aside>`}
    ${main(session, job)}
    <footer>
      ${[...new Set(session.catalog.protocols.map((card) => card.source))].map((source) => citation(session, source))}
      <p>commitlab ${session.catalog.commitlab}. Everything runs in your browser, and nothing is sent anywhere.</p>
    </footer>
  </div>`;
}
