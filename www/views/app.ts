// The layout of the page.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Job } from "../job.ts";
import type { Session, Tab } from "../session.ts";
import { actions } from "./actions.ts";
import { analysis } from "./analysis.ts";
import { charts } from "./charts.ts";
import { editor } from "./editor.ts";
import { allSettings, sliders } from "./form.ts";
import { gallery } from "./gallery.ts";
import { protocols } from "./protocols.ts";
import { notices, progress } from "./status.ts";
import { mixedAtomicity, table, verdicts } from "./summary.ts";
import { sweep } from "./sweep.ts";

const TABS: [Tab, string][] = [
  ["quick", "Main settings"],
  ["all", "All settings"],
  ["text", "Text"],
];

function settings(session: Session, job: Job): TemplateResult {
  const panels: Record<Tab, () => unknown> = {
    quick: () => [sliders(session, job), sweep(session, job), protocols(session, job)],
    all: () => allSettings(session, job),
    text: () => editor(session),
  };
  return html`<section class="settings" aria-label="Settings">
    <div class="tabs">
      ${TABS.map(
        ([tab, label]) =>
          html`<button aria-pressed=${session.tab === tab} @click=${() => session.show(tab)}>${label}</button>`,
      )}
    </div>
    ${panels[session.tab]()}
  </section>`;
}

function citation(session: Session, source: string): TemplateResult {
  const titles = session.catalog.protocols.filter((card) => card.source === source).map((card) => card.title);
  return html`<p><b>${titles.join(", ")}:</b> ${source}.</p>`;
}

export function app(session: Session): TemplateResult | typeof nothing {
  const { job, picture } = session;
  if (!job) return nothing;
  const drop = (event: DragEvent): void => {
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    void session.openFile(file);
  };
  const allowDrop = (event: DragEvent): void => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  };
  return html`<div class="page" data-tab=${session.tab} @dragover=${allowDrop} @drop=${drop}>
    <header>
      <p class="brand"><b>commitlab</b> <span>Atomic commit protocols for phones that drop out, on one simulator</span></p>
      ${actions(session, job)}
    </header>
    <aside>${gallery(session, job)}${settings(session, job)}</aside>
    <main data-status=${job.status}>
      <h1>${job.outline.title || "Untitled experiment"}</h1>
      <p class="description">${job.outline.description}</p>
      ${progress(session, job)} ${notices(session, job)}
      ${
        picture
          ? html`<div class="results ${job.picture ? "" : "stale"}" ?inert=${!job.picture}>
            ${mixedAtomicity(picture.summary)} ${charts(session, job, picture)}
          </div>`
          : nothing
      }
      ${analysis(session, job)}
      ${
        picture
          ? html`<div class="results ${job.picture ? "" : "stale"}" ?inert=${!job.picture}>
            ${verdicts(picture.summary)} ${table(picture.summary.table)}
          </div>`
          : nothing
      }
    </main>
    <footer>
      ${[...new Set(session.catalog.protocols.map((card) => card.source))].map((source) => citation(session, source))}
      <p>commitlab ${session.catalog.commitlab}. Everything runs in your browser, and nothing is sent anywhere.</p>
    </footer>
  </div>`;
}
