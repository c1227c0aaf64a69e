// The Compare view: an experiment's charts, verdicts and numbers.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { analysis } from "./analysis.ts";
import { charts } from "./charts.ts";
import { printDialog } from "./print.ts";
import { notices, progress } from "./status.ts";
import { differences, mixedAtomicity, table, verdicts } from "./summary.ts";

/** Keeps the keys from results that belong to the experiment before. `inert` would have all their styles worked out anew. */
const UNHEEDED = {
  capture: true,
  handleEvent(event: KeyboardEvent): void {
    event.stopPropagation();
    if (event.key === "Enter" || event.key === " ") event.preventDefault();
  },
};

export function heading(job: Job): TemplateResult {
  return html`<h1>${job.outline.title || "Untitled experiment"}</h1>
    <p class="description">${job.outline.description}</p>`;
}

export function compare(session: Session, job: Job): TemplateResult {
  const { picture } = session.workspace;
  const results = (content: unknown): unknown =>
    picture
      ? html`<div class="results ${job.picture ? "" : "stale"}" aria-busy=${!job.picture} @keydown=${job.picture ? nothing : UNHEEDED}>${content}</div>`
      : nothing;
  return html`<main data-status=${job.status}>
    ${heading(job)} ${progress(session, job)} ${notices(session, job)}
    ${results(picture && [mixedAtomicity(picture.summary), charts(session, job, picture)])}
    ${analysis(session, job)} ${printDialog(session, job.outline.title, (metric, print) => job.study.print(metric, print))}
    ${picture?.isWhole ? results([verdicts(session, picture.summary), table(picture.summary.table), differences(session, job, picture.summary)]) : nothing}
  </main>`;
}
