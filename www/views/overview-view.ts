// The Overview: every protocol in every world, and which to choose.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Atlas, Plot } from "../../pkg/commitlab_wasm.js";
import { savePng, saveSvg } from "../browser/downloads.ts";
import type { Session } from "../session/index.ts";
import { figure } from "./figure.ts";
import { printButton, printDialog } from "./print.ts";
import { matrix, surveyProgress } from "./survey.ts";
import { explained } from "./terms.ts";

const INTRODUCTION =
  "A world is a model of how phones lose their connection, and each paper judged its protocol in only one. Here all the protocols, as published, meet the same short transactions in each of those worlds.";
const CELLS =
  'Each cell has the commit rate, ± half its 95% interval, then how long a server is blocked, and the radio messages of one transaction. "Broken" transactions lost the protocol\'s kind of atomicity, strict or semantic. In "stuck" ones someone waits for ever. Click a cell to watch its transactions, or the first that is broken or stuck.';

let world = 0;

function findings(session: Session, { worlds, charts, guide }: Atlas, plots: Plot[][]): TemplateResult {
  const { title = "", about = "", link = "" } = worlds.columns[world] ?? {};
  const choose = (index: number): void => {
    world = index;
    session.changed();
  };
  const scatter = (plot: Plot, index: number): TemplateResult => {
    const { metric } = plot.chart;
    // This one has its title in the picture.
    const chart = charts[world]?.[index] ?? plot.chart;
    return figure(plot, session.changed, {
      actions: html`<button @click=${() => saveSvg(title, metric, chart)}>Download as SVG</button>
        <button @click=${() => savePng(title, metric, chart)}>Download as PNG</button>
        ${session.runners.surveyRunner.status === "done" ? printButton(session, metric) : nothing}`,
      open: ({ cell }) => session.navigation.visit(link, cell),
    });
  };
  return html`<div class="tabs" role="group" aria-label="World">
      ${worlds.columns.map((column, index) => html`<button aria-pressed=${index === world} @click=${() => choose(index)}>${column.title}</button>`)}
    </div>
    <p class="help mixed">${explained(about)} <a href=${link}>Change this experiment.</a></p>
    <div class="charts">${plots[world]?.map(scatter)}</div>
    ${printDialog(session, title, (cost, print) => session.runners.surveyRunner.printed(world, cost, print))}
    <section>
      <h2 id="worlds">All six worlds</h2>
      <p class="help description">${explained(CELLS)}</p>
      ${matrix(session, worlds, "worlds")}
    </section>
    <section>
      <h2>Which protocol for which conditions?</h2>
      <dl class="guide">${guide.map(([when, advice]) => html`<dt>${explained(when)}</dt><dd>${explained(advice)}</dd>`)}</dl>
    </section>`;
}

export function overview(session: Session): TemplateResult {
  const report = session.runners.surveyRunner.reports.overview;
  const found = report?.findings.overview;
  return html`<main class="survey" data-status=${session.runners.surveyRunner.status}>
    <h1>Every protocol in every world</h1>
    <p class="description">${explained(INTRODUCTION)}</p>
    ${surveyProgress(session, "overview")} ${found ? findings(session, found, report.plots) : nothing}
  </main>`;
}
