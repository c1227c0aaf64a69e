// The button that starts Verify, and its settings.

import { html, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { FaultBudget } from "../../../pkg/commitlab_wasm.js";
import type { Verifier } from "../../runners/verifier.ts";
import type { Session } from "../../session/index.ts";
import { verifySettings as settings } from "../../session/verify-settings.ts";
import "../../styles/verify.css";
import { type Choice, chooser, entered } from "../inputs.ts";

type Bound = "participants" | "mobiles" | "transactions" | "retries";

const MOST_FAULTS = 9;
const MOST_PARTICIPANTS = 6;
const MOST_RETRIES = 9;
const AUTOMATIC: Choice = ["", "automatic"];

const FAULTS: [kind: keyof FaultBudget, label: string, about: string][] = [
  ["drop", "Drops", "A message is lost"],
  ["duplicate", "Duplicates", "A message arrives twice"],
  ["crash", "Crashes", "A node forgets all but its log, and restarts later"],
  ["lose", "Lost nodes", "A node fails and never comes back"],
  ["disconnect", "Disconnections", "A node reaches nobody for a while"],
];
const TIMES: Choice[] = [
  ["early", "Any time-out may fire early"],
  ["timely", "A message that is not lost beats a time-out"],
];

function numbers(least: number, most: number): Choice[] {
  return Array.from({ length: most - least + 1 }, (_, index): Choice => [`${least + index}`, `${least + index}`]);
}

/** It stays one button while it offers to cancel, so that it keeps the keyboard's focus. */
export function verifyButton(
  session: Session,
  verifier: Verifier,
  isBarred: boolean,
  start: () => void,
): TemplateResult {
  const cancel = (): void => {
    verifier.cancel();
    session.changed();
  };
  return html`<button class="primary" title="Explores every execution within a budget of faults" ?disabled=${isBarred && !verifier.busy}
    @click=${verifier.busy ? cancel : start}>${verifier.busy ? "Cancel verifying" : "Verify"}</button>`;
}

/** A change stops the verifier's search and clears its result, which were for other settings. */
export function verifyForm(session: Session, verifier: Verifier): TemplateResult {
  const change = (target: object, values: object): void => {
    Object.assign(target, values);
    verifier.clear();
    session.changed();
  };
  const budget = ([kind, label, about]: (typeof FAULTS)[number]): TemplateResult => {
    const choose = (value: string): void => change(settings.faults, { [kind]: Number(value) });
    return html`<div title=${about}>${chooser(label, numbers(0, MOST_FAULTS), String(settings.faults[kind]), choose)}</div>`;
  };
  const bound = (key: Bound, label: string, choices: Choice[]): TemplateResult =>
    chooser(label, [AUTOMATIC, ...choices], settings[key], (value) => change(settings, { [key]: value }));
  return html`<div class="verify-form">
    <fieldset><legend>The most faults in one execution</legend>${FAULTS.map(budget)}</fieldset>
    ${chooser("Time", TIMES, settings.time, (time) => change(settings, { time }))}
    ${bound("participants", "Participants", numbers(1, MOST_PARTICIPANTS))}
    <label><input type="checkbox" .checked=${live(settings.stuck)} @change=${() => change(settings, { stuck: !settings.stuck })} />
      Also check that nobody is stuck</label>
    <details>
      <summary>More bounds</summary>
      <div>
        ${bound("mobiles", "Mobiles among the participants", numbers(0, MOST_PARTICIPANTS))}
        ${bound("transactions", "Transactions", numbers(1, 2))}
        ${bound("retries", "Retries", numbers(0, MOST_RETRIES))}
        <label class="chooser"><span>Most states</span>
          <input inputmode="numeric" autocomplete="off" placeholder="2,000,000" .value=${live(settings.mostStates)}
            @input=${(event: Event) => change(settings, { mostStates: entered(event) })} /></label>
      </div>
    </details>
  </div>`;
}
