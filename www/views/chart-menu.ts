// A chart's menu, and what it can turn on: the table, measurements, and the note that its HTML is copied.

import { html, nothing, type TemplateResult } from "lit-html";
import { type Chart, detailTitle, type Plot, type Table } from "../../pkg/commitlab_wasm.js";
import { copy } from "../browser/clipboard.ts";
import { savePng, saveSvg } from "../browser/downloads.ts";
import type { Job } from "../runners/job.ts";
import { base } from "../session/address.ts";
import { embedCode } from "../session/display.ts";
import type { Session } from "../session/index.ts";
import { lazily } from "./lazy.ts";
import { printButton } from "./print.ts";
import { grid } from "./summary.ts";
import { guardTerms } from "./terms.ts";

const COPIED_MS = 4000;

const measurementsDialog = lazily(() => import("./measurements-dialog.ts"));
/** The metrics whose charts are shown as tables. */
const tabled = new Set<string>();
/** The metric whose HTML has just been copied, and the one for which a file of measurements is being chosen. */
let copied: string | undefined;
let measuring: string | undefined;

async function copyEmbedding(session: Session, job: Job, { chart }: Plot): Promise<void> {
  const code = embedCode(session.workspace.link(base()), `${chart.title}: ${job.outline.title}`, chart.metric);
  if (!(await copy(code))) return;
  const show = (metric?: string): void => {
    copied = metric;
    session.changed();
  };
  show(chart.metric);
  setTimeout(show, COPIED_MS);
}

function measure(session: Session, metric?: string): void {
  measuring = metric;
  session.changed();
}

export function removeButton(session: Session, job: Job, metric: string): TemplateResult {
  const remove = (): void => session.editor.setView({ charts: job.outline.charts.filter((other) => other !== metric) });
  return html`<button @click=${remove}>Remove this chart</button>`;
}

/** `file` gives the chart with its own title and legend. Without it, there is nothing to download for now. */
export function chartActions(session: Session, job: Job, plot: Plot, file?: () => Chart): TemplateResult {
  const { metric, stacked, log: isLog } = plot.chart;
  const { title, log, linear } = job.outline;
  const without = (metrics: string[]): string[] => metrics.filter((other) => other !== metric);
  const rescale = (): void =>
    session.editor.setView(
      isLog
        ? { log: without(log), linear: [...without(linear), metric] }
        : { log: [...without(log), metric], linear: without(linear) },
    );
  const takesMeasurements = !stacked && detailTitle(metric) === undefined;
  const turn = (): void => {
    if (!tabled.delete(metric)) tabled.add(metric);
    session.changed();
  };
  return html`${stacked ? nothing : html`<button aria-pressed=${isLog} @click=${rescale}>Log scale</button>`}
    <button aria-pressed=${tabled.has(metric)} @click=${turn}>Show as a table</button>
    ${takesMeasurements ? html`<button @click=${() => measure(session, metric)}>Add your measurements…</button>` : nothing}
    <button ?disabled=${!file} @click=${() => file && saveSvg(title, metric, file())}>Download as SVG</button>
    <button ?disabled=${!file} @click=${() => file && savePng(title, metric, file())}>Download as PNG</button>
    ${printButton(session, metric)}
    <button @click=${() => copyEmbedding(session, job, plot)}>Copy HTML to embed</button>
    ${removeButton(session, job, metric)}`;
}

export function footnote(session: Session, job: Job, metric: string): TemplateResult {
  const { references } = session.workspace;
  const account = references.measured.get(metric);
  const remove = (): void => {
    references.removeMeasurements(metric);
    job.redraw();
  };
  return html`<p class="help measured" role="status">${copied === metric ? html`<b>The HTML is copied.</b> ` : nothing}${
    account ? html`${account} <button class="link" @click=${remove}>Remove the measurements</button>` : nothing
  }</p>`;
}

/** The chart's numbers, if the reader wants those in place of its picture. */
export function tableOf(plot: Plot, numbers: () => Table): TemplateResult | undefined {
  const { metric } = plot.chart;
  const table = (): TemplateResult => grid(numbers(), `chart-${metric}`);
  return tabled.has(metric) ? html`<div class="tabled">${guardTerms([plot], table)}</div>` : undefined;
}

/** The dialog for measurements, if it is open for one of these charts. */
export function measurements(session: Session, job: Job, plots: Plot[]): unknown {
  const measured = plots.find((plot) => plot.chart.metric === measuring);
  return measured && measurementsDialog(session)?.measurementsDialog(session, job, measured, () => measure(session));
}
