// How far Verify has got, and its verdict.

import { html, nothing, type TemplateResult } from "lit-html";
import type { VerifyProgress, VerifyReport } from "../../../pkg/commitlab_wasm.js";
import type { Job } from "../../runners/job.ts";
import type { Verifier } from "../../runners/verifier.ts";
import type { Session } from "../../session/index.ts";
import { count } from "../numbers.ts";
import { failureNotice, scriptNotice } from "../status.ts";
import { explained, explainedTogether } from "../terms.ts";

const VERDICTS: Record<VerifyReport["verdict"], { sign: string; tone: string }> = {
  holds: { sign: "✓", tone: "good" },
  violated: { sign: "✗", tone: "error" },
  incomplete: { sign: "?", tone: "warning" },
};

/** What differs between the views that show a result. */
export interface Surroundings {
  /** The words before the headline of a result whose experiment has since changed. */
  outdated: string;
  /** The view tells the counterexample's story elsewhere, so here it is folded. */
  tellsStory?: boolean;
  /** Offers the counterexample. */
  counterexample(report: VerifyReport): unknown;
}

function reach({ states, depth }: VerifyProgress): string {
  return `${count(states, "state")}, ${count(depth, "step")} deep`;
}

/** The headline begins with the verdict in a word. */
function headline({ verdict, headline }: VerifyReport): TemplateResult {
  const { sign, tone } = VERDICTS[verdict];
  return html`<p class="verdict-line ${tone}"><b><span aria-hidden="true">${sign}</span> ${explained(headline)}</b></p>`;
}

/** All that a screen reader says by itself. The count of states is left out, since it changes ten times a second. */
function announcement(job: Job, verifier: Verifier, { outdated }: Surroundings): unknown {
  const { status, progress, report } = verifier;
  if (status === "running") return html`<p class="unseen">Verifying…</p>`;
  if (status === "cancelled") {
    return html`<p class="progress">Verify was cancelled after ${count(progress.states, "state")}, with no verdict.</p>`;
  }
  if (status === "idle") return nothing;
  if (verifier.isAbout(job)) return report ? headline(report) : nothing;
  return html`<p class="help">${outdated} ${report?.headline ?? "It could not be verified."}</p>`;
}

function items(lines: string[]): TemplateResult[] {
  return explainedTogether(lines).map((line) => html`<li>${line}</li>`);
}

function folded(summary: string, lines: string[], list: TemplateResult): unknown {
  return lines.length > 0 ? html`<details><summary>${summary}</summary>${list}</details>` : nothing;
}

function particulars(session: Session, report: VerifyReport, surroundings: Surroundings): TemplateResult {
  const { verdict, story, steps, bounds, assumptions, experiment, stop } = report;
  const told = html`${explainedTogether(story).map((line) => html`<p>${line}</p>`)}`;
  const boundList = html`<ul aria-label="Bounds">${items(bounds)}</ul>`;
  const isViolated = verdict === "violated";
  // A counterexample's own view leads to the script's line.
  return html`${stop && !experiment ? scriptNotice(session, stop) : nothing}
    ${surroundings.tellsStory ? nothing : told}
    ${isViolated ? nothing : html`<p><b>Bounds</b></p>${boundList}`}
    <div class="folds">
      ${surroundings.tellsStory ? folded("Story", story, told) : nothing}
      ${folded("Steps", steps, html`<ol>${items(steps)}</ol>`)}
      ${isViolated ? folded("Bounds", bounds, boundList) : nothing}
      ${folded("Assumptions", assumptions, html`<ul>${items(assumptions)}</ul>`)}
    </div>
    ${experiment ? surroundings.counterexample(report) : nothing}`;
}

/** It stays on the page while it is empty, so that a screen reader tells what comes into it. */
export function verifyResult(
  session: Session,
  job: Job,
  verifier: Verifier,
  surroundings: Surroundings,
): TemplateResult {
  const { busy, progress, report, failure } = verifier;
  const isCurrent = verifier.isAbout(job);
  const bar = html`<div class="progress"><progress aria-label="Verifying"></progress>
    <span>${progress.states > 0 ? reach(progress) : "Starting…"}</span></div>`;
  return html`<div class="verified" data-verdict=${report && isCurrent ? report.verdict : nothing}>
    <div role="status">${announcement(job, verifier, surroundings)}</div>
    ${busy ? bar : nothing} ${failure && isCurrent ? failureNotice(session, "This cannot be verified:", failure) : nothing}
    ${report && isCurrent ? particulars(session, report, surroundings) : nothing}
  </div>`;
}
