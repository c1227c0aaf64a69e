// What a first visitor is told, above the first experiment's charts.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { FIRST_PRESET } from "../session/navigation.ts";
import { menu } from "./menu.ts";
import { chooseFile } from "./status.ts";
import { explained } from "./terms.ts";

const WHAT_THIS_IS =
  "commitlab simulates how phones and servers agree to commit a transaction, such as an order with its payment, so that all of it happens or none does. " +
  "The first chart shows how many transactions still get through as phones spend more time offline, with one line for each way of agreeing.";

function chooseQuestion(): void {
  const questions = document.getElementById("questions");
  questions?.focus();
  if (questions?.ariaExpanded === "false") questions.click();
}

export function welcome(session: Session, job: Job): TemplateResult | typeof nothing {
  const first = session.catalog.presets.find((preset) => preset.name === FIRST_PRESET);
  if (job.outline.title !== first?.title || session.addressWriter.isGiven) return nothing;
  const ownData = html`${chooseFile("Replay a trace of when my devices were online…")}
    ${chooseFile("Check the log of my own system…")}
    <button @click=${() => session.navigation.openPreset("trace-office")}>See it done with a sample trace</button>
    <a href="manual/traces.html">Which files can it read?</a>`;
  return html`<section class="welcome" aria-label="Welcome">
    <p>${explained(WHAT_THIS_IS)}</p>
    <div>
      <a class="button primary" href="#show=learn">Learn how it works</a>
      <button @click=${chooseQuestion}>Compare protocols</button>
      ${menu("Bring your own data", ownData)}
    </div>
  </section>`;
}
