// The Compare view: an experiment's charts, verdicts and numbers.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { analysis } from "./analysis.ts";
import { charts, figures, sharedLegend } from "./charts.ts";
import { pinned } from "./pin.ts";
import { printDialog } from "./print.ts";
import { departure, notice, notices, obstacles, progress, reproduction } from "./status.ts";
import { differences, mixedAtomicity, table, verdicts } from "./summary.ts";
import { explained, explainedTogether, guardTerms } from "./terms.ts";

/** Keeps the keys from results that belong to the experiment before. `inert` would have all their styles worked out anew. */
const UNHEEDED = {
  capture: true,
  handleEvent(event: KeyboardEvent): void {
    event.stopPropagation();
    if (event.key === "Enter" || event.key === " ") event.preventDefault();
  },
};

function titled(job: Job, lookFor: string): unknown {
  const { title, description } = job.outline;
  return guardTerms([title, description, lookFor], () => {
    const [about, advice] = explainedTogether([description, lookFor]);
    return html`<h1>${explained(title || "Untitled experiment")}</h1>
      <p class="description">${about}</p>
      ${lookFor ? html`<p class="look-for"><b>What to look for:</b> ${advice}</p>` : nothing}`;
  });
}

function backToWrite(session: Session, job: Job): TemplateResult | typeof nothing {
  if (job.scripts.length === 0) return nothing;
  return html`<button @click=${() => session.navigation.write({})}>Edit the script</button>`;
}

export function compare(session: Session, job: Job): TemplateResult {
  const { picture } = session.workspace;
  const results = (content: unknown): unknown =>
    picture
      ? html`<div class="results ${job.picture ? "" : "stale"}" aria-busy=${!job.picture} @keydown=${job.picture ? nothing : UNHEEDED}>${content}</div>`
      : nothing;
  const preset = session.catalog.presets.find(({ title }) => title === job.outline.title);
  return html`<main class="compare" data-status=${job.status}>
    ${titled(job, preset?.look_for ?? "")} ${progress(job, [departure(session, job), backToWrite(session, job)])}
    ${notices(session, job)} ${pinned(session, job)}
    ${results(picture && [mixedAtomicity(picture.summary), charts(session, job, picture)])}
    ${analysis(session, job)} ${printDialog(session, job.outline.title, job)}
    ${picture?.isWhole ? results([verdicts(session, picture.summary), table(picture.summary.table), differences(session, job, picture.summary)]) : nothing}
  </main>`;
}

/** One chart alone, which fills the frame that it is embedded in. */
export function embeddedChart(session: Session, job: Job): TemplateResult {
  // The preset that stands in for a link that was refused must not be taken for that link's results.
  const isRefused = session.refusals.last?.place === "link";
  const picture = isRefused ? undefined : job.picture;
  const unknown = job.embeddingRefusal && notice("error", `The chart cannot be drawn: ${job.embeddingRefusal}`);
  return html`<main class="embedded-chart" data-status=${job.status}>
    <h1>${isRefused ? "commitlab" : explained(job.outline.title || "Untitled experiment")}</h1>
    ${job.status === "done" || isRefused ? nothing : progress(job)} ${unknown} ${obstacles(session, job)} ${reproduction(session, job, true)}
    ${picture ? [mixedAtomicity(picture.summary), sharedLegend(session, job, picture), figures(session, job, picture)] : nothing}
  </main>`;
}
