// One claim of a paper: its verdict, the charts that test it, its control and its margins.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Blame, ClaimCard, ControlCard, HearingCard, Measurement, Ruling } from "../../pkg/commitlab_wasm.js";
import type { Session } from "../session/index.ts";
import { drawing } from "./drawing.ts";
import { explained } from "./terms.ts";

export type Outcome = Ruling | "model reproduced";

export const OUTCOMES: Record<Outcome, [sign: string, tone: string]> = {
  holds: ["✓", "good"],
  "holds-if-fitted": ["≈", "warning"],
  "model reproduced": ["=", "neutral"],
  inconclusive: ["?", "neutral"],
  fails: ["✕", "error"],
};

const BLAME: Record<Blame, string> = {
  paper: "That lies with the paper.",
  "our-reading": "That may lie with our reading of the paper.",
};

/** There is none while more replications may change it. */
export function outcomeOf({ verdict, basis, is_final }: ClaimCard): Outcome | null {
  if (!is_final) return null;
  return verdict === "holds" && basis === "model" ? "model reproduced" : verdict;
}

export function badge(outcome: Outcome | null, count?: number): TemplateResult {
  if (!outcome) return html`<span class="ruling neutral">measuring…</span>`;
  const [sign, tone] = OUTCOMES[outcome];
  return html`<span class="ruling ${tone}"><span aria-hidden="true">${sign}</span> ${outcome}${count ? `: ${count}` : nothing}</span>`;
}

function measurement({ what, value, bound, verdict, n, points, chart }: Measurement): TemplateResult {
  const everyPoint = html`<details>
    <summary>All ${points.length} points</summary>
    ${points.map((own) => html`<p class="help">${own.place}: ${own.value}; n&nbsp;=&nbsp;${own.n}; ${own.verdict}</p>`)}
  </details>`;
  return html`<div class="measurement">
    <p><span class="help">${explained(what)}:</span> <b>${value}</b><span
      class="help">; needed: ${bound}; n&nbsp;=&nbsp;${n}${verdict === "holds" ? "" : ` (${verdict})`}</span></p>
    ${chart ? html`<div class="evidence" role="img" aria-label="${what}, against its bound">${drawing(chart)}</div>` : nothing}
    ${points.length > 1 ? everyPoint : nothing}
  </div>`;
}

function hearing({ fitted, source, link, measurements }: HearingCard): TemplateResult {
  return html`<div>
    ${fitted ? html`<p><span class="origin fitted">${explained("fitted")}</span> With ${explained(fitted)}:</p>` : nothing}
    <div class="quantities">${measurements.map(measurement)}</div>
    <a href=${link} title="commitlab run ${source}">Open the ${fitted ? "fitted " : ""}experiment</a>
  </div>`;
}

function control({ what, source, link, verdict, measured }: ControlCard): TemplateResult {
  return html`<p class="control"><b>Control,</b> in which ${explained(what)}: <b>${verdict ? `${verdict}.` : "measuring…"}</b>
    <span class="help">${measured}</span> <a href=${link} title="commitlab run ${source}">Open the control</a></p>`;
}

function margins(session: Session, card: ClaimCard): unknown {
  if (card.margins) return card.margins.map(({ sentence }) => html`<p class="margin">${sentence}</p>`);
  if (card.assumed.length === 0 || !card.is_final) return nothing;
  return html`<button @click=${() => session.runners.surveyRunner.findMargins(card.id)}>How far can our assumptions move?</button>`;
}

export function claim(session: Session, card: ClaimCard): TemplateResult {
  const { failure } = card;
  return html`<li id=${card.id} data-verdict=${card.is_final && card.verdict ? card.verdict : nothing}>
    ${badge(outcomeOf(card))}
    <div class="statement">
      <p>${explained(card.claim)}</p>
      <p class="help">The paper's ${card.place}. <code>${card.id}</code></p>
      ${failure ? html`<p class="why"><b>Why:</b> ${explained(failure.why)} ${BLAME[failure.lies_with]}</p>` : nothing}
      ${control(card.control)} ${margins(session, card)}
    </div>
    <div class="hearings">${card.experiments.map(hearing)}</div>
  </li>`;
}
