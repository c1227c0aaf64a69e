// The charts, and the choice of metrics.

import { html, nothing, type TemplateResult } from "lit-html";
import { guard } from "lit-html/directives/guard.js";
import { repeat } from "lit-html/directives/repeat.js";
import { styleMap } from "lit-html/directives/style-map.js";
import type { Chart, Spot } from "../../pkg/commitlab_wasm.js";
import { savePng, saveSvg } from "../browser/downloads.ts";
import type { Picture } from "../runners/chart-renderer.ts";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { drawing } from "./drawing.ts";
import { entered } from "./inputs.ts";
import { printButton } from "./print.ts";
import { grid } from "./summary.ts";
import { pointing, tooltip } from "./tooltip.ts";

/** The metrics whose charts are shown as tables. */
const tabled = new Set<string>();

export function plot(chart: Chart, changed: () => void, open: (spot: Spot) => void): TemplateResult {
  const point = pointing(chart, changed, open);
  return html`<div class="plot" style=${styleMap({ aspectRatio: `${chart.width} / ${chart.height}` })} tabindex="0" role="img" aria-label="${chart.title}. The arrow keys step through its values, and Enter opens the transactions behind one."
      @pointermove=${point.move} @pointerdown=${point.move} @pointerleave=${(event: PointerEvent) => event.pointerType === "touch" || point.leave()} @blur=${point.leave} @keydown=${point.key} @click=${point.click}>
      ${drawing(chart.svg)}
    </div>
    ${tooltip(chart)}`;
}

function figure(session: Session, job: Job, chart: Chart): TemplateResult {
  const { title, charts, log, linear } = job.outline;
  const without = (metrics: string[]): string[] => metrics.filter((metric) => metric !== chart.metric);
  const rescale = (): void =>
    session.editor.setView(
      chart.log
        ? { log: without(log), linear: [...without(linear), chart.metric] }
        : { log: [...without(log), chart.metric], linear: without(linear) },
    );
  const isTabled = tabled.has(chart.metric);
  const turn = (): void => {
    if (!tabled.delete(chart.metric)) tabled.add(chart.metric);
    session.changed();
  };
  const table = (): TemplateResult => html`<h2 id="table-${chart.metric}">${chart.title}</h2>
    ${grid(job.study.table(chart.metric), `table-${chart.metric}`)}`;
  return html`<figure data-metric=${chart.metric}>
    ${
      isTabled
        ? html`<div class="tabled">${guard([chart], table)}</div>`
        : plot(chart, session.changed, ({ cell }) =>
            session.navigation.watch({ ...cell, replication: null, transaction: null }),
          )
    }
    <figcaption>
      <span class="help">${chart.help}</span>
      <span class="tools">
        ${chart.stacked ? nothing : html`<button aria-pressed=${chart.log} aria-label="Log scale for ${chart.title}" @click=${rescale}>Log</button>`}
        <button aria-pressed=${isTabled} aria-label="Table of ${chart.title}" @click=${turn}>Table</button>
        <button aria-label="Download ${chart.title} as SVG" @click=${() => saveSvg(title, chart.metric, chart)}>SVG</button>
        <button aria-label="Download ${chart.title} as PNG" @click=${() => savePng(title, chart.metric, chart)}>PNG</button>
        ${printButton(session, chart)}
        <button aria-label="Remove ${chart.title}" title="Remove this chart" @click=${() => session.editor.setView({ charts: without(charts) })}>×</button>
      </span>
    </figcaption>
  </figure>`;
}

export function charts(session: Session, job: Job, picture: Picture): TemplateResult {
  const shown = job.outline.charts;
  const add = (event: Event): void => {
    const metric = entered(event);
    (event.target as HTMLSelectElement).value = "";
    session.editor.setView({ charts: [...shown, metric] });
  };
  const others = picture.summary.metrics.filter((metric) => !shown.includes(metric.name));
  return html`<div class="charts">
      ${repeat(
        picture.charts,
        (chart) => chart.metric,
        (chart) => figure(session, job, chart),
      )}
    </div>
    <select class="add" aria-label="Add a chart" @change=${add}>
      <option value="">Add a chart…</option>
      ${(picture.isWhole ? others : []).map((metric) => html`<option value=${metric.name}>${metric.title}</option>`)}
    </select>`;
}
