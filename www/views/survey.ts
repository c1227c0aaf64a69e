// What the Papers view and the Overview share: their progress, and a table with a row for every protocol.

import { html, nothing, type TemplateResult } from "lit-html";
import { styleMap } from "lit-html/directives/style-map.js";
import type { Column, Contender, Matrix, Score, Topic } from "../../pkg/commitlab_wasm.js";
import type { Session } from "../session/index.ts";
import { count, grouped } from "./numbers.ts";
import { failed } from "./status.ts";
import { atomicity } from "./summary.ts";
import { explained } from "./terms.ts";

export function surveyProgress(session: Session, topic: Topic): TemplateResult {
  const { surveyRunner } = session.runners;
  const { status, finished, planned } = surveyRunner;
  if (status === "failed") {
    return html`${failed(surveyRunner.failure)}<button @click=${() => surveyRunner.start(topic)}>Go on</button>`;
  }
  const time = surveyRunner.reports[topic]?.time ?? Date.now();
  const isKept = time < performance.timeOrigin;
  const day = (): string => new Date(time).toLocaleDateString("en-GB", { dateStyle: "long" });
  const source = isKept
    ? `Every number here was simulated in your browser by this same version, beginning on ${day()}, and kept.`
    : "Every number here was simulated in your browser, during this visit.";
  return html`<div class="progress">${
    status === "done"
      ? html`<span>${source}</span><button @click=${() => surveyRunner.start(topic, true)}>Simulate again</button>`
      : html`<progress aria-label="Runs finished" max=${Math.max(planned, 1)} value=${finished}></progress>
        <span>${planned > 0 ? `${grouped(finished)} of ${count(planned, "run")}` : "Starting…"}${isKept ? ". The other runs were kept from an earlier visit." : nothing}</span>`
  }</div>`;
}

function score(session: Session, row: Contender, column: Column | undefined, score: Score | null): TemplateResult {
  if (!(score && column)) return html`<td>…</td>`;
  return html`<td><button style=${styleMap({ "--share": score.commits })} title="Watch ${row.title}: ${column.title}"
    @click=${() => session.navigation.visit(column.link, (score.broken ?? score.stuck)?.focus ?? score.cell)}>
    <span class="commits"><b>${score.reading}</b>${score.mark ? ` [${score.mark}]` : nothing}</span>
    ${score.costs.length > 0 ? html`<span class="help">${score.costs.join(", ")}</span>` : nothing}
    ${score.broken ? html`<span class="flaw error">✕ ${score.broken.share}</span>` : nothing}
    ${score.stuck ? html`<span class="flaw warning">! ${score.stuck.share}</span>` : nothing}
  </button></td>`;
}

/** A protocol's flaws, and a way to a run of each of its cells that is broken or stuck. */
function flaws(session: Session, row: Contender, columns: Column[]): TemplateResult | typeof nothing {
  const runs = columns.flatMap((column, index) => {
    const cases = [row.scores[index]?.broken, row.scores[index]?.stuck].filter((own) => own != null);
    return cases.map(
      ({ share, focus }) => html`<button class="link" title="Watch the first: ${row.title}"
        @click=${() => session.navigation.visit(column.link, focus)}>${column.title}: ${share}</button>`,
    );
  });
  if (runs.length === 0) return nothing;
  return html`<dt>${explained(row.title)}</dt>
    <dd>${row.flaws.map(([name, words]) => html`<p class="line"><b>${name}.</b> ${explained(words)}</p>`)}<p class="line runs">${runs}</p></dd>`;
}

/** It is named by the element with the id `heading`. */
export function matrix(session: Session, { columns, rows }: Matrix, heading: string): TemplateResult {
  return html`<div class="scroll matrix" tabindex="0" role="region" aria-labelledby=${heading}>
    <table>
      <thead><tr><th scope="col">${explained("Protocol, and its atomicity")}</th>
        ${columns.map((column) => html`<th scope="col"><a href=${column.link}>${column.title}</a><p class="help">${explained(column.about)}</p></th>`)}
      </tr></thead>
      <tbody>${rows.map(
        (row) => html`<tr><th scope="row">${explained(row.title)} ${atomicity(row.atomicity)}</th>
          ${row.scores.map((own, index) => score(session, row, columns[index], own))}</tr>`,
      )}</tbody>
    </table>
  </div>
  <details class="flaws">
    <summary>Why some are broken or stuck</summary>
    <dl class="guide">${rows.map((row) => flaws(session, row, columns))}</dl>
  </details>`;
}
