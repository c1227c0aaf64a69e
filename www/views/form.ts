// Sliders, and the parts of the full form. Both are made from the experiment's own description of its settings.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { repeat } from "lit-html/directives/repeat.js";
import type { Control } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { valueText } from "../session/opened-settings.ts";
import { entered, textBox } from "./inputs.ts";
import { refusalAt } from "./status.ts";
import { explained } from "./terms.ts";

const SECTIONS: Record<string, string> = {
  "": "Sampling",
  options: "Protocol options",
  timing: "Device and link timing",
  sites: "Sites and locks",
  run: "Measurement",
  environment: "Radio, battery and context",
  resources: "Processors, logs and radios",
  "resources.pda": "Resources: PDA",
  "transaction.fails": "Fragments that fail",
};

export function sectionTitle(section: string): string {
  return SECTIONS[section] ?? section.charAt(0).toUpperCase() + section.slice(1).replace(".", ": ");
}

export function set(session: Session, control: Control, value: string, dragging = false): void {
  session.editor.edit(control.key, (study) => study.set(control.key, value), value, dragging);
}

export function origin(control: Control): TemplateResult | typeof nothing {
  if (control.section === "") return nothing;
  return html`<span class="origin ${control.origin}">${explained(control.origin)}</span>`;
}

export function label(control: Control): TemplateResult {
  return html`<label for=${control.key}>${explained(control.label)} ${origin(control)}</label>`;
}

/** Puts a setting back as it was opened, if it has been changed. */
export function resetButton(session: Session, job: Job, control: Control): TemplateResult | typeof nothing {
  const { opened } = session.workspace;
  const before = opened.before(control);
  if (!before) return nothing;
  const reset = (): void => session.editor.edit(control.key, (study) => opened.reset(study, job.outline, control.key));
  return html`<button class="link reset" @click=${reset}>Reset <span class="unseen">${control.label}</span> to ${valueText(before)}</button>`;
}

export function idleRemark(session: Session, job: Job, { key }: Control): TemplateResult | typeof nothing {
  // The first chart does not wait for this.
  const { mode, picture } = session.workspace;
  if (mode === "compare" && job.status === "running" && !picture?.isWhole) return nothing;
  const idle = job.idleSettings.find((setting) => setting.key === key);
  return idle ? html`<p class="idle">Has no effect in this experiment. ${idle.reason}</p>` : nothing;
}

/** What stands under a control: a refusal, a way back, or why it has no effect. */
export function remarks(session: Session, job: Job, control: Control): unknown[] {
  return [refusalAt(session, control.key), resetButton(session, job, control), idleRemark(session, job, control)];
}

export function select(session: Session, control: Control): TemplateResult {
  return html`<select id=${control.key} @change=${(event: Event) => set(session, control, entered(event))}>
    ${control.choices.map((choice) => html`<option .selected=${live(choice === control.value)}>${choice}</option>`)}
  </select>`;
}

/** The stops stay as they were while a slider is dragged, although a value that was typed in is no longer among them. */
const stopsWhileDragging = new WeakMap<EventTarget, string[]>();

function slider(session: Session, job: Job, control: Control): TemplateResult {
  const offered = job.stops(control.key);
  const slide = (event: Event): void => {
    const input = event.target as HTMLInputElement;
    const stops = stopsWhileDragging.get(input) ?? offered;
    stopsWhileDragging.set(input, stops);
    set(session, control, stops[input.valueAsNumber] ?? control.value, true);
  };
  const release = (event: Event): void => {
    stopsWhileDragging.delete(event.target as HTMLInputElement);
    session.editor.endDrag();
    session.changed();
  };
  const input = document.getElementById(control.key);
  const stops = (input && stopsWhileDragging.get(input)) ?? offered;
  const range = (): TemplateResult => html`<output for=${control.key}>${control.value}</output>
    <input id=${control.key} type="range" max=${stops.length - 1} aria-valuetext=${control.value}
      .value=${live(String(stops.indexOf(control.value)))} @input=${slide} @change=${release} />`;
  // A reader who describes their own system knows its numbers, which need not be among the stops.
  const typed = (): TemplateResult =>
    textBox(session, control.key, control.value, (text) => set(session, control, text));
  const number = session.workspace.mode === "choose" ? typed : range;
  return html`<div class="field ${session.workspace.opened.before(control) ? "changed" : ""}" data-key=${control.key}>
    ${label(control)}
    ${control.choices.length > 0 ? select(session, control) : number()}
    <p class="help">${explained(control.help.split(/(?<=\.) /)[0] ?? "")}</p>
    ${remarks(session, job, control)}
  </div>`;
}

export function sliders(session: Session, job: Job): unknown {
  const { controls, sliders } = job.outline;
  const shown = sliders.flatMap((key) => controls.filter((control) => control.key === key && !control.swept));
  return repeat(
    shown,
    (control) => control.key,
    (control) => slider(session, job, control),
  );
}

export function sections(controls: Control[]): [string, Control[]][] {
  const names = [...new Set(controls.map((control) => control.section))];
  return names.map((name) => [name, controls.filter((control) => control.section === name)]);
}
