// The buttons that try a script hard, their progress, and what they found.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Job } from "../../runners/job.ts";
import type { Finding, ScriptTests } from "../../runners/script-tests.ts";
import type { Session } from "../../session/index.ts";
import type { Scripting } from "../../session/scripting.ts";
import { protocolChoices } from "../inputs.ts";
import { menu } from "../menu.ts";
import { failureNotice, refusalAt } from "../status.ts";
import { explained } from "../terms.ts";

export function testButtons(session: Session, job: Job, scripting: Scripting): TemplateResult {
  const { tests } = scripting;
  const isBarred = scripting.obstacle !== undefined || job.outline.overload !== null;
  const button = (kind: "hunt" | "test", label: string, about: string): TemplateResult => {
    const cancel = (): void => {
      tests.stop();
      session.changed();
    };
    // It stays one button, so that it keeps the keyboard's focus.
    const isRunning = tests.running === kind;
    return html`<button class=${kind === "hunt" ? "primary" : ""} title=${about} ?disabled=${isBarred}
      @click=${isRunning ? cancel : () => scripting.test(kind)}>${isRunning ? `Cancel the ${kind}` : label}</button>`;
  };
  const rivals = protocolChoices(session)
    .filter(([label]) => label !== scripting.entry?.label)
    .map(
      ([label, title]) =>
        html`<button ?disabled=${isBarred} @click=${() => scripting.compare(label)}>${title}</button>`,
    );
  return html`<div class="tests">
    ${button("hunt", "Hunt", "Tries faults that the script promises to survive, until one breaks it")}
    ${button("test", "Test against the promise", "Checks that it commits, aborts and recovers as it promises")}
    ${menu("Compare with", rivals)} ${refusalAt(session, "rival")}
  </div>`;
}

function checkList({ checks }: ScriptTests): TemplateResult | typeof nothing {
  if (checks.length === 0) return nothing;
  const item = ({ title, result }: (typeof checks)[number]): TemplateResult => {
    const [sign, state] = result ? (result.passed ? ["✓", "passed"] : ["✕", "failed"]) : ["·", "not run"];
    return html`<li data-state=${state} title=${result?.passed ? result.story : nothing}><span role="img" aria-label=${state}>${sign}</span> ${title}</li>`;
  };
  return html`<ol class="check-list">${checks.map(item)}</ol>`;
}

function told(job: Job, scripting: Scripting, { passed, headline, story }: Finding): TemplateResult {
  const isOld = scripting.tests.script !== scripting.draft?.applied;
  const solves = passed && job.outline.exercise && scripting.tests.checks.length > 0;
  const tone = isOld ? "" : passed ? "good" : "error";
  return html`<p class="headline ${tone}">${isOld ? "Before your last edit: " : nothing}<b>${explained(headline)}</b>
      ${solves ? "The exercise is solved." : nothing}</p>
    ${story.map((line) => html`<p>${explained(line)}</p>`)}`;
}

export function findings(session: Session, job: Job, scripting: Scripting): TemplateResult {
  const { tests } = scripting;
  const { running, finding, failure } = tests;
  const progress = html`<div class="progress"><progress aria-label="Progress" value=${tests.progress}></progress><span>${tests.doing}</span></div>`;
  const clear = (): void => {
    tests.clear();
    session.changed();
  };
  const close = html`<button class="close" aria-label="Close the findings" title="Close" @click=${clear}>×</button>`;
  const isEmpty = !running && !finding && !failure;
  return html`<section class="findings ${isEmpty ? "empty" : ""}" aria-label="Findings" tabindex=${isEmpty ? nothing : 0} data-passed=${finding?.passed ?? nothing}>
    ${running ? progress : nothing} ${finding || failure ? close : nothing}
    <div role="status">${finding ? told(job, scripting, finding) : nothing}</div>
    ${checkList(tests)} ${failure ? failureNotice(session, "That could not be done:", failure) : nothing}
  </section>`;
}
