// The search for a failure: its form, its progress and what it found.

import { html, nothing, type TemplateResult } from "lit-html";
import type { HuntReport } from "../../pkg/commitlab_wasm.js";
import { save } from "../browser/downloads.ts";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { type Choice, chooser, protocolChoices } from "./inputs.ts";
import { count, grouped } from "./numbers.ts";
import { editButton, failureNotice, notice } from "./status.ts";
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

const form = { protocol: "", goal: "violation", faults: "any", way: "runs 5000" };

function findings(session: Session, report: HuntReport, protocol: string): TemplateResult {
  const { experiment, stop } = report;
  const script = session.workspace.job?.scripts.find(({ label }) => label === protocol);
  const tools = experiment
    ? html`<div class="row">
        <button class="primary" @click=${() => session.navigation.openFailure(experiment)}>Watch it</button>
        <button @click=${() => save("", "failure.toml", experiment, "application/toml")}>Download the experiment</button>
        ${script ? editButton(session, script.name, stop?.line ?? null) : nothing}
      </div>
      <pre tabindex="0" role="region" aria-label="Its diagram">${report.diagram}</pre>`
    : nothing;
  return html`<div class="catch" data-found=${report.found}>
    ${notice(report.found ? "warning" : "good", html`<b>${explained(report.headline)}</b>`)}
    ${report.story.map((line) => html`<p>${explained(line)}</p>`)} ${tools}
  </div>`;
}

export function hunt(session: Session, job: Job): TemplateResult {
  const { huntRunner } = session.runners;
  const choices = protocolChoices(session);
  const protocol = (choices.find(([label]) => label === form.protocol) ?? choices[0])?.[0] ?? "";
  const variant = job.outline.controls.find((control) => control.key === "options.variant" && !control.swept);
  const choose = (field: keyof typeof form) => (value: string) => {
    form[field] = value;
    stop();
  };
  const stop = (): void => {
    huntRunner.clear();
    session.changed();
  };
  const start = (): void => {
    const [way = "runs", size] = form.way.split(" ");
    const goal = { stuck: form.goal === "stuck", promised: form.faults === "promised" };
    void huntRunner.start(job.study.shortToml(), { protocol, ...goal, [way]: Number(size) });
  };
  const vary = (value: string): void => session.editor.edit("fault", (study) => study.set("options.variant", value));
  const progress = html`<div class="progress">
    <progress aria-label="Trials finished" max=${huntRunner.trials} value=${huntRunner.finished}></progress>
    <span>${huntRunner.status === "shrinking" ? "Shrinking…" : `${grouped(huntRunner.finished)} of ${count(huntRunner.trials, "trial")}`}</span>
    <button @click=${stop}>Cancel</button>
  </div>`;
  return html`<section class="hunt">
    <h1>Can you break it?</h1>
    <p class="description">${explained("A hunt drops messages, cuts links and crashes nodes until the checker finds a violation. It then shrinks the case until it makes a short story.")}
      It starts from the experiment “${job.outline.title || "Untitled experiment"}”.</p>
    <div class="row">
      ${chooser("Protocol", choices, protocol, choose("protocol"))}
      ${
        variant
          ? chooser(
              "Variant",
              variant.choices.map((own): Choice => [own, own]),
              variant.value,
              vary,
            )
          : nothing
      }
      ${chooser("Look for", GOALS, form.goal, choose("goal"))} ${chooser("Under", FAULTS, form.faults, choose("faults"))}
      ${chooser("By", WAYS, form.way, choose("way"))}
      <button class="primary" ?disabled=${huntRunner.busy || job.outline.overload !== null} @click=${start}>Hunt</button>
    </div>
    ${huntRunner.busy ? progress : nothing}
    ${huntRunner.failure ? failureNotice(session, "The hunt could not go on:", huntRunner.failure) : nothing}
    ${huntRunner.report ? findings(session, huntRunner.report, protocol) : nothing}
  </section>`;
}
