// The Break view: two ways to search for a failure, and the known ones.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Job } from "../runners/job.ts";
import { Verifier } from "../runners/verifier.ts";
import type { Session } from "../session/index.ts";
import { verifySettings } from "../session/verify-settings.ts";
import "../styles/break.css";
import { foundFailure } from "./found-failure.ts";
import { huntForm, huntResult, startHunt } from "./hunt.ts";
import { type Choice, chooser, protocolChoices } from "./inputs.ts";
import { scenes } from "./scenes.ts";
import { notices } from "./status.ts";
import { explained } from "./terms.ts";
import { verifyButton, verifyForm } from "./verify/form.ts";
import { verifyResult } from "./verify/result.ts";

const ABOUT_HUNT =
  "A hunt drops messages, cuts links and crashes nodes until the checker finds a violation. It then shrinks the case until it makes a short story.";
const ABOUT_VERIFY =
  "Verify explores every order of messages, time-outs and faults in a small transaction. It finds a shortest failure, or shows that there is none within these bounds.";

let chosenProtocol = "";

function variantChooser(session: Session, job: Job): unknown {
  const variant = job.outline.controls.find((control) => control.key === "options.variant" && !control.swept);
  if (!variant) return nothing;
  const choices = variant.choices.map((own): Choice => [own, own]);
  const vary = (value: string): void => session.editor.edit("fault", (study) => study.set("options.variant", value));
  return chooser("Variant", choices, variant.value, vary);
}

/** Hunt and Verify take the same protocol, and the result of either takes the place of the other's. */
function searches(session: Session, job: Job, verifier: Verifier): TemplateResult {
  const { huntRunner } = session.runners;
  const choices = protocolChoices(session);
  const protocol = (choices.find(([label]) => label === chosenProtocol) ?? choices[0])?.[0] ?? "";
  const isBarred = job.outline.overload !== null;
  const choose = (value: string): void => {
    chosenProtocol = value;
    huntRunner.clear();
    verifier.clear();
    session.changed();
  };
  const hunt = (): void => {
    verifier.clear();
    startHunt(session, job, protocol);
  };
  const verify = (): void => {
    huntRunner.clear();
    void verifier.start(job, protocol, verifySettings);
  };
  const verified = verifyResult(session, job, verifier, {
    outdated: "Before the experiment changed:",
    counterexample: (report) => foundFailure(session, verifier.protocol, report),
  });
  return html`<section class="searches">
    <h1>Can you break it?</h1>
    <p class="description">Both searches start from the experiment “${job.outline.title || "Untitled experiment"}”.</p>
    <div class="row">${chooser("Protocol", choices, protocol, choose)} ${variantChooser(session, job)}</div>
    <div class="methods">
      <section>
        <h2>Try many runs</h2><p>${explained(ABOUT_HUNT)}</p>
        ${huntForm(session)} <button class="primary" ?disabled=${huntRunner.busy || isBarred} @click=${hunt}>Hunt</button>
      </section>
      <div>${huntResult(session, protocol)}</div>
      <section>
        <h2>Explore every execution</h2><p>${explained(ABOUT_VERIFY)}</p>
        ${verifyForm(session, verifier)} ${verifyButton(session, verifier, isBarred, verify)}
      </section>
      ${verified}
    </div>
  </section>`;
}

export function breakView(session: Session, job: Job): TemplateResult {
  const { runners } = session;
  runners.verifier ??= new Verifier(session.changed);
  const status = runners.verifier.status === "idle" ? runners.huntRunner.status : runners.verifier.status;
  return html`<main data-status=${status}>${notices(session, job)} ${searches(session, job, runners.verifier)} ${scenes(session)}</main>`;
}
