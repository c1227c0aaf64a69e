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
import { verifyButton, verifyForm } from "../verify/form.ts";
import { verifyResult } from "../verify/result.ts";

const OUTDATED = "Before your last edit:";
const REPAIRED = html`<p class="good">The checker now finds nothing wrong with that run. Try again, to be sure of the others.</p>`;

export function testButtons(session: Session, job: Job, scripting: Scripting): TemplateResult {
  const { tests, verifier } = scripting;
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
    <div class="split">${verifyButton(session, verifier, isBarred, () => scripting.verify())}
      ${menu("", verifyForm(session, verifier), "Settings of Verify")}</div>
    ${button("test", "Test against the promise", "Checks that it commits, aborts and recovers as it promises")}
    ${menu("Compare with", rivals)} ${refusalAt(session, "rival")}
  </div>`;
}

function checkList({ checks }: ScriptTests): TemplateResult | typeof nothing {
  if (checks.length === 0) return nothing;
  const item = ({ title, result }: (typeof checks)[number]): TemplateResult => {
    const [sign, state] = result?.passed ? ["✓", "passed"] : ["·", "not run"];
    return html`<li data-state=${state} title=${result?.passed ? result.story : nothing}><span role="img" aria-label=${state}>${sign}</span> ${title}</li>`;
  };
  return html`<ol class="check-list">${checks.map(item)}</ol>`;
}

/** The failure is still on show, and the script as it now stands gets through it. */
function isRepaired({ preview, isDiagramFresh }: Scripting): boolean {
  const { overview } = preview.player;
  if (!preview.scene.failure || !isDiagramFresh || !overview || overview.stop) return false;
  return overview.sides[0]?.story.findings.length === 0;
}

function told(job: Job, scripting: Scripting, { passed, headline, story, experiment }: Finding): TemplateResult {
  const { script, checks } = scripting.tests;
  if (script !== scripting.draft?.applied) {
    return html`<p class="help">${OUTDATED} ${headline}</p>${experiment && isRepaired(scripting) ? REPAIRED : nothing}`;
  }
  const isHunt = checks.length === 0;
  return html`<p class=${passed ? "good" : "error"}><b>${explained(headline)}</b>
      ${passed && !isHunt && job.outline.exercise ? "The exercise is solved." : nothing}</p>
    ${story.map((line) => html`<p>${explained(line)}</p>`)}`;
}

function verified(session: Session, job: Job, scripting: Scripting): TemplateResult {
  const { verifier, preview } = scripting;
  const experiment = verifier.report?.experiment ?? undefined;
  const isShown = experiment !== undefined && experiment === preview.scene.failure;
  const offer = html`<p><button class="link" @click=${() => preview.showFailure(experiment)}>Show the counterexample</button></p>`;
  const surroundings = { outdated: OUTDATED, tellsStory: isShown, counterexample: () => (isShown ? nothing : offer) };
  return html`${verifyResult(session, job, verifier, surroundings)}
    <div role="status">${isShown && !verifier.isAbout(job) && isRepaired(scripting) ? REPAIRED : nothing}</div>`;
}

export function findings(session: Session, job: Job, scripting: Scripting): TemplateResult {
  const { tests, verifier } = scripting;
  const { running, finding, failure } = tests;
  const progress = html`<div class="progress"><progress aria-label="Progress" value=${tests.progress}></progress><span>${tests.doing}</span></div>`;
  const clear = (): void => {
    scripting.clearFindings();
    session.changed();
  };
  const close = html`<button class="close" aria-label="Close the findings" title="Close" @click=${clear}>×</button>`;
  const isEmpty = !running && !finding && !failure && verifier.status === "idle";
  return html`<section class="findings ${isEmpty ? "empty" : ""}" aria-label="Findings" tabindex=${isEmpty ? nothing : 0} data-passed=${finding?.passed ?? nothing}>
    ${running ? progress : nothing} ${isEmpty || running || verifier.busy ? nothing : close}
    <div role="status">${finding ? told(job, scripting, finding) : nothing}</div>
    ${running || (finding?.passed && tests.script === scripting.draft?.applied) ? checkList(tests) : nothing}
    ${failure ? failureNotice(session, "That could not be done:", failure) : nothing}
    ${verified(session, job, scripting)}
  </section>`;
}
