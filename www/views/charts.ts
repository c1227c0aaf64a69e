// The charts under their one legend, with each chart's menu and the choice of metrics.

import { html, nothing, type TemplateResult } from "lit-html";
import { guard } from "lit-html/directives/guard.js";
import { repeat } from "lit-html/directives/repeat.js";
import type { Plot } from "../../pkg/commitlab_wasm.js";
import { copy } from "../browser/clipboard.ts";
import { savePng, saveSvg } from "../browser/downloads.ts";
import type { Picture } from "../runners/chart-renderer.ts";
import type { Job } from "../runners/job.ts";
import { base } from "../session/address.ts";
import { embedCode } from "../session/display.ts";
import type { Session } from "../session/index.ts";
import { figure } from "./figure.ts";
import { entered } from "./inputs.ts";
import { lazily } from "./lazy.ts";
import { legend } from "./legend.ts";
import { pinButton } from "./pin.ts";
import { printButton } from "./print.ts";
import { grid } from "./summary.ts";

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

function actions(session: Session, job: Job, plot: Plot): TemplateResult {
  const { metric, stacked, log: isLog } = plot.chart;
  const { title, charts, log, linear } = job.outline;
  const without = (metrics: string[]): string[] => metrics.filter((other) => other !== metric);
  const rescale = (): void =>
    session.editor.setView(
      isLog
        ? { log: without(log), linear: [...without(linear), metric] }
        : { log: [...without(log), metric], linear: without(linear) },
    );
  const turn = (): void => {
    if (!tabled.delete(metric)) tabled.add(metric);
    session.changed();
  };
  return html`${stacked ? nothing : html`<button aria-pressed=${isLog} @click=${rescale}>Log scale</button>`}
    <button aria-pressed=${tabled.has(metric)} @click=${turn}>Show as a table</button>
    ${stacked ? nothing : html`<button @click=${() => measure(session, metric)}>Add your measurements…</button>`}
    <button @click=${() => saveSvg(title, metric, job.study.chart(metric))}>Download as SVG</button>
    <button @click=${() => savePng(title, metric, job.study.chart(metric))}>Download as PNG</button>
    ${printButton(session, metric)}
    <button @click=${() => copyEmbedding(session, job, plot)}>Copy HTML to embed</button>
    <button @click=${() => session.editor.setView({ charts: without(charts) })}>Remove this chart</button>`;
}

function footnote(session: Session, job: Job, metric: string): TemplateResult {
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

function chart(session: Session, job: Job, plot: Plot): TemplateResult {
  const { metric } = plot.chart;
  const table = (): TemplateResult => grid(job.study.table(metric), `chart-${metric}`);
  return figure(plot, session.changed, {
    // The first charts do not wait for their menus.
    actions: session.workspace.picture?.isWhole ? actions(session, job, plot) : undefined,
    open: ({ cell }) => session.navigation.watch({ ...cell, replication: null, transaction: null }),
    table: tabled.has(metric) ? html`<div class="tabled">${guard([plot], table)}</div>` : undefined,
    footnote: footnote(session, job, metric),
  });
}

/** The entries that mean the same in every chart. */
export function sharedLegend(session: Session, plots: Plot[]): unknown {
  const shared = plots.flatMap((plot) => plot.legend).filter((entry) => entry.is_shared);
  const byName = new Map(shared.map((entry) => [entry.name, entry]));
  return legend([...byName.values()], "Legend", session.changed);
}

export function charts(session: Session, job: Job, picture: Picture): TemplateResult {
  const shown = job.outline.charts;
  const add = (event: Event): void => {
    const metric = entered(event);
    (event.target as HTMLSelectElement).value = "";
    session.editor.setView({ charts: [...shown, metric] });
  };
  const others = picture.summary.metrics.filter((metric) => !shown.includes(metric.name));
  const measured = picture.plots.find((plot) => plot.chart.metric === measuring);
  return html`<div class="over-charts">${sharedLegend(session, picture.plots)} ${pinButton(session, job)}</div>
    <div class="charts">
      ${repeat(
        picture.plots,
        (plot) => plot.chart.metric,
        (plot) => chart(session, job, plot),
      )}
    </div>
    <select class="add" aria-label="Add a chart" @change=${add}>
      <option value="">Add a chart…</option>
      ${(picture.isWhole ? others : []).map((metric) => html`<option value=${metric.name}>${metric.title}</option>`)}
    </select>
    ${measured && measurementsDialog(session)?.measurementsDialog(session, job, measured, () => measure(session))}`;
}
