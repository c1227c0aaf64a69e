// The search for a failure: its form, its progress and what it found.

import { html, nothing, type TemplateResult } from "lit-html";
import type { HuntReport } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { foundFailure } from "./found-failure.ts";
import { type Choice, chooser } from "./inputs.ts";
import { count, grouped } from "./numbers.ts";
import { failureNotice, notice } from "./status.ts";
import { explained } from "./terms.ts";

const GOALS: Choice[] = [
  ["violation", "a violation"],
  ["stuck", "a participant that waits for ever"],
];
const FAULTS: Choice[] = [
  ["any", "any faults"],
  ["promised", "the faults that it promises to survive"],
];
const WAYS: Choice[] = [
  ["runs 5000", "5,000 seeded trials"],
  ["runs 50000", "50,000 seeded trials"],
  ["exhaustive 1", "every placement of 1 fault"],
  ["exhaustive 2", "every placement of up to 2 faults"],
  ["exhaustive 3", "every placement of up to 3 faults (slow)"],
];

const form = { goal: "violation", faults: "any", way: "runs 5000" };

function stop(session: Session): void {
  session.runners.huntRunner.clear();
  session.changed();
}

export function huntForm(session: Session): TemplateResult {
  const choose = (field: keyof typeof form) => (value: string) => {
    form[field] = value;
    stop(session);
  };
  return html`<div class="hunt-form">
    ${chooser("Look for", GOALS, form.goal, choose("goal"))} ${chooser("Under", FAULTS, form.faults, choose("faults"))}
    ${chooser("By", WAYS, form.way, choose("way"))}
  </div>`;
}

export function startHunt(session: Session, job: Job, protocol: string): void {
  const [way = "runs", size] = form.way.split(" ");
  const goal = { stuck: form.goal === "stuck", promised: form.faults === "promised" };
  void session.runners.huntRunner.start(job.study.shortToml(), { protocol, ...goal, [way]: Number(size) });
}

function findings(session: Session, report: HuntReport, protocol: string): TemplateResult {
  return html`<div class="catch" data-found=${report.found}>
    ${notice(report.found ? "warning" : "good", html`<b>${explained(report.headline)}</b>`)}
    ${report.story.map((line) => html`<p>${explained(line)}</p>`)} ${foundFailure(session, protocol, report)}
  </div>`;
}

export function huntResult(session: Session, protocol: string): TemplateResult {
  const { huntRunner } = session.runners;
  const progress = html`<div class="progress">
    <progress aria-label="Trials finished" max=${huntRunner.trials} value=${huntRunner.finished}></progress>
    <span>${huntRunner.status === "shrinking" ? "Shrinking…" : `${grouped(huntRunner.finished)} of ${count(huntRunner.trials, "trial")}`}</span>
    <button @click=${() => stop(session)}>Cancel</button>
  </div>`;
  return html`${huntRunner.busy ? progress : nothing}
    ${huntRunner.failure ? failureNotice(session, "The hunt could not go on:", huntRunner.failure) : nothing}
    ${huntRunner.report ? findings(session, huntRunner.report, protocol) : nothing}`;
}
