// The Papers view: each paper's claims beside what the simulator measures.

import { html, nothing, type TemplateResult } from "lit-html";
import type { PaperCard, Papers } from "../../pkg/commitlab_wasm.js";
import { nextFrame } from "../browser/pauses.ts";
import type { Session } from "../session/index.ts";
import { badge, claim, OUTCOMES, type Outcome, outcomeOf } from "./claim.ts";
import { grid } from "./summary.ts";
import { matrix, surveyProgress } from "./survey.ts";
import { explained } from "./terms.ts";

/** The address holds the page's state, so a link within the page cannot use it. */
function jumpTo(id: string): void {
  document.getElementById(id)?.scrollIntoView();
  document.getElementById(id)?.focus();
}

function tally({ claims }: PaperCard): unknown {
  return (Object.keys(OUTCOMES) as Outcome[]).map((outcome) => {
    const count = claims.filter((card) => outcomeOf(card) === outcome).length;
    return count > 0 ? badge(outcome, count) : nothing;
  });
}

function paper(session: Session, card: PaperCard, index: number): TemplateResult {
  const tryModel = async (): Promise<void> => {
    session.navigation.openPreset("amt-shopping");
    const { job } = session.workspace;
    // The charts come in above the model, and would push it out of sight.
    do await nextFrame();
    while (session.workspace.job === job && job?.status === "running" && !job.picture?.isWhole);
    jumpTo("model");
  };
  const model = html`<button class="link" @click=${tryModel}>Try its model with your own probabilities.</button>`;
  return html`<section>
    <h2 id="paper-${index}" tabindex="-1">${explained(card.name)}</h2>
    <p class="help">${card.citation}.</p>
    <p class="description">${explained(card.idea)} ${card.name === "AMT" ? model : nothing}</p>
    <ul class="claims">${card.claims.map((own) => claim(session, own))}</ul>
  </section>`;
}

function findings(session: Session, { method, papers, coverage, messages }: Papers): TemplateResult {
  const jump = (id: string, label: string): TemplateResult =>
    html`<button class="link" @click=${() => jumpTo(id)}>${label}</button>`;
  return html`<ul class="contents">
      ${papers.map((card, index) => html`<li>${jump(`paper-${index}`, card.name)} ${tally(card)}</li>`)}
      <li>${jump("coverage", "Faults survived")} ${jump("messages", "Messages sent")}</li>
    </ul>
    <p class="help description">${explained(method)}</p>
    ${papers.map((card, index) => paper(session, card, index))}
    <section>
      <h2 id="coverage" tabindex="-1">${explained("Which faults does each protocol survive? PPTC's Table II, measured")}</h2>
      <p class="help description">${explained(coverage?.[0] ?? "")} Click a cell to watch its transactions, or the first that is broken or stuck.</p>
      ${coverage ? matrix(session, coverage[1], "coverage") : nothing}
    </section>
    <section>
      <h2 id="messages" tabindex="-1">${explained("How many messages does each send? PPTC's Table III, measured")}</h2>
      <p class="help description">${explained(messages?.[0] ?? "")}</p>
      ${messages ? grid(messages[1], "messages") : nothing}
    </section>`;
}

export function papers(session: Session): TemplateResult {
  const found = session.runners.surveyRunner.reports.papers?.findings.papers;
  return html`<main class="survey" data-status=${session.runners.surveyRunner.status}>
    <h1>Do the five papers' claims hold?</h1>
    ${surveyProgress(session, "papers")} ${found ? findings(session, found) : nothing}
  </main>`;
}
