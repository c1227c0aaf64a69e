// The Papers view: each paper's claims beside what the simulator measures.

import { html, nothing, type TemplateResult } from "lit-html";
import type { ClaimCard, Hearing, PaperCard, Papers, Ruling } from "../../pkg/commitlab_wasm.js";
import { nextFrame } from "../browser/pauses.ts";
import type { Session } from "../session/index.ts";
import { grid } from "./summary.ts";
import { matrix, surveyProgress } from "./survey.ts";
import { explained, explainedTogether } from "./terms.ts";

const RULINGS: Record<Ruling, [sign: string, tone: string]> = {
  holds: ["✓", "good"],
  "holds-if-fitted": ["≈", "warning"],
  inconclusive: ["?", "neutral"],
  fails: ["✕", "error"],
};

/** The address holds the page's state, so a link within the page cannot use it. */
function jumpTo(id: string): void {
  document.getElementById(id)?.scrollIntoView();
  document.getElementById(id)?.focus();
}

function ruling(verdict: Ruling | null, count?: number): TemplateResult {
  if (!verdict) return html`<span class="ruling neutral">measuring…</span>`;
  const [sign, tone] = RULINGS[verdict];
  return html`<span class="ruling ${tone}"><span aria-hidden="true">${sign}</span> ${verdict}${count ? `: ${count}` : nothing}</span>`;
}

function tally({ claims }: PaperCard): unknown {
  return (Object.keys(RULINGS) as Ruling[]).map((verdict) => {
    const count = claims.filter((card) => card.verdict === verdict).length;
    return count > 0 ? ruling(verdict, count) : nothing;
  });
}

function hearing({ fitted, source, link, measurements }: Hearing, card: ClaimCard): TemplateResult {
  const isMixed = card.verdict !== "holds" && (card.experiments.length > 1 || measurements.length > 1);
  const subjects = explainedTogether(measurements.map(({ what }) => what));
  return html`<div>
    ${fitted ? html`<p><span class="origin fitted">${explained("fitted")}</span> With ${explained(fitted)}:</p>` : nothing}
    ${measurements.map(
      ({ value, bound, verdict }, index) => html`<p><span class="help">${subjects[index]}:</span> <b>${value}</b><span
        class="help">; needed: ${bound}${isMixed ? ` (${verdict})` : ""}</span></p>`,
    )}
    <a href=${link} title="commitlab run ${source}">Open the ${fitted ? "fitted " : ""}experiment</a>
  </div>`;
}

function claim(card: ClaimCard): TemplateResult {
  return html`<li data-verdict=${card.verdict ?? nothing}>
    ${ruling(card.verdict)}
    <p>${explained(card.claim)} <span class="help">${card.place}</span></p>
    <div class="hearings">${card.experiments.map((own) => hearing(own, card))}</div>
  </li>`;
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
    <ul class="claims">${card.claims.map(claim)}</ul>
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
      <p class="help description">${explained(coverage[0])} Click a cell to watch its transactions, or the first that is broken or stuck.</p>
      ${matrix(session, coverage[1], "coverage")}
    </section>
    <section>
      <h2 id="messages" tabindex="-1">${explained("How many messages does each send? PPTC's Table III, measured")}</h2>
      <p class="help description">${explained(messages[0])}</p>
      ${grid(messages[1], "messages")}
    </section>`;
}

export function papers(session: Session): TemplateResult {
  const found = session.runners.surveyRunner.reports.papers?.findings.papers;
  return html`<main class="survey" data-status=${session.runners.surveyRunner.status}>
    <h1>Do the five papers' claims hold?</h1>
    ${surveyProgress(session, "papers")} ${found ? findings(session, found) : nothing}
  </main>`;
}
