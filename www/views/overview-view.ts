// The Overview: every protocol in every world, and which to choose.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Atlas, Chart } from "../../pkg/commitlab_wasm.js";
import { savePng, saveSvg } from "../browser/downloads.ts";
import type { Session } from "../session/index.ts";
import { plot } from "./charts.ts";
import { printButton, printDialog } from "./print.ts";
import { ATOMICITY } from "./summary.ts";
import { matrix, surveyProgress } from "./survey.ts";

let world = 0;

function findings(session: Session, { worlds, charts, guide }: Atlas): TemplateResult {
  const { title = "", about, link = "" } = worlds.columns[world] ?? {};
  const choose = (index: number): void => {
    world = index;
    session.changed();
  };
  const figure = (chart: Chart): TemplateResult => html`<figure>
    ${plot(chart, session.changed, ({ cell }) => session.navigation.visit(link, cell))}
    <figcaption><span class="help">${chart.help}</span>
      <span class="tools">
        <button aria-label="Download ${chart.title} as SVG" @click=${() => saveSvg(title, chart.metric, chart)}>SVG</button>
        <button aria-label="Download ${chart.title} as PNG" @click=${() => savePng(title, chart.metric, chart)}>PNG</button>
        ${session.runners.surveyRunner.status === "done" ? printButton(session, chart) : nothing}
      </span></figcaption>
  </figure>`;
  return html`<div class="tabs" role="group" aria-label="World">
      ${worlds.columns.map((column, index) => html`<button aria-pressed=${index === world} @click=${() => choose(index)}>${column.title}</button>`)}
    </div>
    <p class="help mixed">${about} <a href=${link}>Change this experiment.</a></p>
    <div class="charts">${charts[world]?.map(figure)}</div>
    ${printDialog(session, title, (cost, print) => session.runners.surveyRunner.printed(world, cost, print))}
    <section>
      <h2 id="worlds">All six worlds</h2>
      <p class="help description">The share that commits, ± half its 95% interval; how long a server is blocked; and a
        transaction's radio messages. "Broken" ones lost the protocol's kind of atomicity, and in "stuck" ones someone waits for
        ever. Click a cell to watch its transactions, or the first that is broken or stuck. ${Object.values(ATOMICITY).join(" ")}</p>
      ${matrix(session, worlds, "worlds")}
    </section>
    <section>
      <h2>Which protocol for which conditions?</h2>
      <dl class="guide">${guide.map(([when, advice]) => html`<dt>${when}</dt><dd>${advice}</dd>`)}</dl>
    </section>`;
}

export function overview(session: Session): TemplateResult {
  const found = session.runners.surveyRunner.findings.overview?.overview;
  return html`<main class="survey" data-status=${session.runners.surveyRunner.status}>
    <h1>Every protocol in every world</h1>
    <p class="description">Each paper judged its protocol in a world of its own. Here all meet the same short transactions,
      as published, in each of those worlds.</p>
    ${surveyProgress(session, "overview")} ${found ? findings(session, found) : nothing}
  </main>`;
}
