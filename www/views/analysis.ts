// The analytical model of a written transaction, with the probabilities that it rests on.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Control } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { sections } from "./form.ts";
import { textBox } from "./inputs.ts";
import { refusalAt } from "./status.ts";
import { grid } from "./summary.ts";
import { explained } from "./terms.ts";

const ABOUT =
  "These figures are worked out from the probabilities below, and not simulated. The model draws one context for each transaction, and never waits for a better one. Costs are means over the transactions that start.";

/** While one state of a dimension is swept, its `peers` share the rest. */
function probability(session: Session, control: Control, peers: Control[]): TemplateResult {
  const place = `model-${control.key}`;
  const set = (value: string): void => session.editor.edit(place, (study) => study.set(control.key, value), value);
  const state = control.key === "connectivity.disconnection" ? "disconnected" : control.key.split(".").pop();
  const box = peers.some(({ swept }) => swept)
    ? html`<input id=${place} value=${control.swept ? "swept" : "rest"} disabled aria-label=${control.label} />`
    : textBox(session, place, control.value, set, `Probability of ${state} in ${dimension(control.section)}`);
  return html`<span class="chance"><span>${state}</span>${box}</span>${refusalAt(session, place)}`;
}

function dimension(section: string): string {
  return section === "connectivity" ? "connection-state" : section.replace(/^context\./, "");
}

export function analysis(session: Session, job: Job): TemplateResult | typeof nothing {
  const { analysis, controls, swept } = job.outline;
  if (analysis.length === 0) return nothing;
  const chances = controls.filter(({ key }) => key.startsWith("context.") || key === "connectivity.disconnection");
  return html`<section class="analysis">
    <h2 id="model" tabindex="-1">The analytical model</h2>
    <p class="help">${explained(ABOUT)}
      ${swept.length > 0 ? "This is the first point of the sweep." : nothing}</p>
    <div class="chances">
      ${sections(chances).map(
        ([name, states]) =>
          html`<b>${dimension(name)}</b><div>${states.map((state) => probability(session, state, states))}</div>`,
      )}
    </div>
    ${analysis.map(({ heading, table }, index) => html`<h3 id="model-${index}">${heading}</h3>${grid(table, `model-${index}`)}`)}
  </section>`;
}
