// What the charts vary along their horizontal axis.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Control, Study } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../job.ts";
import type { Session } from "../session.ts";
import { sections, sectionTitle } from "./form.ts";
import { entered, textBox } from "./inputs.ts";
import { refusalAt } from "./status.ts";

/** Sweeps a setting over the first that fits: its earlier values, the stops around its value, or those to one side. */
function sweepAround(study: Study, control: Control, earlier: string[] = []): Study {
  const { stops, key } = control;
  const here = stops.indexOf(control.value);
  const from = Math.max(0, Math.min(here - 3, stops.length - 7));
  for (const values of [
    earlier,
    stops.slice(from, from + 7),
    stops.slice(here, here + 5),
    stops.slice(Math.max(0, here - 4), here + 1),
  ]) {
    try {
      return study.sweep(key, values.join(","));
    } catch {
      // The next choice may fit.
    }
  }
  return study.sweep(key, control.value);
}

function replaceAxis(session: Session, study: Study, old: Control | undefined, next: Control | undefined): Study {
  const without = old ? study.set(old.key, old.value) : study;
  if (!next) return without;
  try {
    return sweepAround(without, next, session.sweeps.get(next.key));
  } finally {
    if (old) without.free();
  }
}

function axis(session: Session, controls: Control[], swept: Control | undefined, index: number): TemplateResult {
  const place = `sweep-${index}`;
  const choose = (event: Event): void => {
    const next = controls.find((control) => control.key === entered(event));
    session.edit(place, (study) => replaceAxis(session, study, swept, next));
  };
  const list = (values: string): void => session.edit(place, (study) => study.sweep(swept?.key ?? "", values), values);
  const free = controls.filter((control) => control === swept || (!control.swept && control.key !== "replications"));
  return html`<div class="field axis">
    <label for="${place}-key">${index === 0 ? "Vary" : "And"}</label>
    <select id="${place}-key" @change=${choose}>
      <option value="" .selected=${live(!swept)}>${index === 0 ? "Nothing (bars)" : "Nothing else"}</option>
      ${sections(free).map(
        ([name, members]) => html`<optgroup label=${sectionTitle(name)}>
          ${members.map((control) => html`<option value=${control.key} .selected=${live(control === swept)}>${control.label}</option>`)}
        </optgroup>`,
      )}
    </select>
    ${swept?.swept ? textBox(session, place, swept.swept.join(", "), list, `Values of ${swept.label}`) : nothing}
    ${refusalAt(session, place)}
    ${swept ? html`<p class="help">${swept.help}</p>` : nothing}
  </div>`;
}

export function sweep(session: Session, job: Job): TemplateResult {
  const { controls } = job.outline;
  const swept = job.outline.swept.map((key) => controls.find((control) => control.key === key));
  return html`<div class="block">
    ${(swept.length > 0 ? swept : [undefined]).map((control, index) => axis(session, controls, control, index))}
  </div>`;
}
