// The Overview: every protocol in every world, and which to choose.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Atlas, Chart, Column, EqualTerms, Plot } from "../../pkg/commitlab_wasm.js";
import { savePng, saveSvg } from "../browser/downloads.ts";
import type { Session } from "../session/index.ts";
import type { FrontChoice } from "../workers/queries.ts";
import { figure } from "./figure.ts";
import { type Choice, chooser } from "./inputs.ts";
import { printButton, printDialog } from "./print.ts";
import { grid } from "./summary.ts";
import { matrix, surveyProgress } from "./survey.ts";
import { explained } from "./terms.ts";

const INTRODUCTION =
  "A world is a model of how phones lose their connection, and each paper judged its protocol in only one. Here all the protocols meet the same short transactions in each of those worlds, once on equal terms and once as published.";
const EQUAL_CELLS =
  'Each cell has the clean commit rate, ± half its 95% interval. "Broken" transactions lost the protocol\'s kind of atomicity, strict or semantic. Click a cell to watch its transactions, or the first that is broken.';
const PUBLISHED =
  "Here each protocol has its default options, so this mostly compares time-outs: 2PC gives up after 5 s, and FT-PPTC after 1,050 s. Every write can be compensated, and phones foresee their outages.";
const PUBLISHED_CELLS =
  'Each cell has the commit rate, ± half its 95% interval, then how long a server is blocked, and the radio messages of one transaction. In "stuck" transactions someone waits for ever.';
const FRONT =
  "The front holds the protocols that no other beats in one of two metrics without losing in the other. It goes by the means.";
const TERMS: Choice[] = [
  ["equal", "On equal terms"],
  ["published", "As published"],
];

/** The world is that of the whole view. */
const choice: FrontChoice = { isEqual: true, world: 0, x: "blocking_time", y: "wireless_bytes" };

function choose(session: Session, change: Partial<FrontChoice>): void {
  Object.assign(choice, change);
  session.changed();
}

function downloads(world: string, chart: Chart): TemplateResult {
  return html`<button @click=${() => saveSvg(world, chart.metric, chart)}>Download as SVG</button>
    <button @click=${() => savePng(world, chart.metric, chart)}>Download as PNG</button>`;
}

function tradeOffs(session: Session, { equal, worlds }: Atlas): TemplateResult {
  const { title = "", about = "", link = "" } = (choice.isEqual ? equal.worlds : worlds).columns[choice.world] ?? {};
  const { charts, isStale } = session.runners.surveyRunner.front({ ...choice });
  const tab = (column: Column, world: number): TemplateResult =>
    html`<button aria-pressed=${world === choice.world} @click=${() => choose(session, { world })}>${column.title}</button>`;
  const drawn = ([plot, chart]: [Plot, Chart]): TemplateResult =>
    figure(plot, session.changed, {
      isStale,
      actions: downloads(title, chart),
      open: ({ cell }) => session.navigation.visit(link, cell),
    });
  return html`<section id="trade-offs">
    <h2>The best trade-offs</h2>
    <p class="help description">${explained(FRONT)}</p>
    <div class="tabs" role="group" aria-label="World">${worlds.columns.map(tab)}</div>
    <p class="help mixed">${explained(about)} <a href=${link}>Change this experiment.</a></p>
    <div class="front-choice">
      ${chooser("Contest", TERMS, choice.isEqual ? "equal" : "published", (terms) => choose(session, { isEqual: terms === "equal" }))}
      ${chooser("Across", equal.metrics, choice.x, (x) => choose(session, { x }))}
      ${chooser("Up", equal.metrics, choice.y, (y) => choose(session, { y }))}
    </div>
    <div class="charts">${charts ? drawn(charts) : html`<p class="help">Drawing the front…</p>`}</div>
  </section>`;
}

function onEqualTerms(session: Session, { terms, worlds, costs, differences }: EqualTerms): TemplateResult {
  const paid = costs[choice.world];
  return html`<section id="equal">
    <h2 id="equal-title">On equal terms</h2>
    <p class="description">${explained(terms)}</p>
    <p class="help description">${explained(EQUAL_CELLS)}</p>
    ${matrix(session, worlds, "equal-title")}
    <h3 id="costs-title">What each pays: ${worlds.columns[choice.world]?.title}</h3>
    ${paid ? grid(paid, "costs-title") : nothing}
    <h3 id="differences-title">What still differs</h3>
    <div class="prose-table">${grid(differences, "differences-title")}</div>
  </section>`;
}

function asPublished(session: Session, { worlds, charts }: Atlas, plots: Plot[][]): TemplateResult {
  const { surveyRunner } = session.runners;
  const { world } = choice;
  const { title = "", link = "" } = worlds.columns[world] ?? {};
  const scatter = (plot: Plot, index: number): TemplateResult => {
    // This one has its title in the picture.
    const chart = charts[world]?.[index] ?? plot.chart;
    return figure(plot, session.changed, {
      actions: html`${downloads(title, chart)}
        ${surveyRunner.status === "done" ? printButton(session, chart.metric) : nothing}`,
      open: ({ cell }) => session.navigation.visit(link, cell),
    });
  };
  return html`<section id="published">
    <h2 id="published-title">As published</h2>
    <p class="description">${explained(PUBLISHED)}</p>
    <p class="help description">${explained(PUBLISHED_CELLS)}</p>
    ${matrix(session, worlds, "published-title")}
    <h3>Commits against costs: ${title}</h3>
    <div class="charts">${plots[world]?.map(scatter)}</div>
    ${printDialog(session, title, (cost, print) => surveyRunner.printed(world, cost, print))}
  </section>`;
}

function findings(session: Session, atlas: Atlas, plots: Plot[][]): TemplateResult {
  return html`${tradeOffs(session, atlas)} ${onEqualTerms(session, atlas.equal)}
    <section>
      <h2>Which protocol for which conditions?</h2>
      <dl class="guide">${atlas.guide.map(([when, advice]) => html`<dt>${explained(when)}</dt><dd>${explained(advice)}</dd>`)}</dl>
    </section>
    ${asPublished(session, atlas, plots)}`;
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
