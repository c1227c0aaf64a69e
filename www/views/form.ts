// Sliders and the full form, both made from the experiment's own description of its settings.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { repeat } from "lit-html/directives/repeat.js";
import { type Control, newSeed } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { entered, textBox } from "./inputs.ts";
import { refusalAt } from "./status.ts";

const SECTIONS: Record<string, string> = {
  "": "Sampling",
  options: "Protocol options",
  timing: "Device and link timing",
  sites: "Sites and locks",
  run: "Measurement",
  environment: "Radio and battery",
  "transaction.fails": "Fragments that fail",
};

const ORIGINS: Record<string, string> = {
  paper: "This value is from the paper.",
  fitted: "This value was fitted to the paper's figures.",
  assumed: "This value is not from a paper: it is assumed, or your own.",
};

export function sectionTitle(section: string): string {
  return SECTIONS[section] ?? section.charAt(0).toUpperCase() + section.slice(1).replace(".", ": ");
}

function set(session: Session, control: Control, value: string, dragging = false): void {
  session.editor.edit(control.key, (study) => study.set(control.key, value), value, dragging);
}

export function origin(control: Control): TemplateResult | typeof nothing {
  if (control.section === "") return nothing;
  return html`<span class="origin ${control.origin}" title=${ORIGINS[control.origin] ?? ""}>${control.origin}</span>`;
}

function select(session: Session, control: Control): TemplateResult {
  return html`<select id=${control.key} @change=${(event: Event) => set(session, control, entered(event))}>
    ${control.choices.map((choice) => html`<option .selected=${live(choice === control.value)}>${choice}</option>`)}
  </select>`;
}

/** The stops stay as they were while a slider is dragged, although a value that was typed in is no longer among them. */
const stopsWhileDragging = new WeakMap<EventTarget, string[]>();

function slider(session: Session, control: Control, offered: string[]): TemplateResult {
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
  const isChoice = control.choices.length > 0;
  return html`<div class="field">
    <label for=${control.key}>${control.label} ${origin(control)}</label>
    ${
      isChoice
        ? select(session, control)
        : html`<output for=${control.key}>${control.value}</output>
          <input id=${control.key} type="range" max=${stops.length - 1} aria-valuetext=${control.value}
            .value=${live(String(stops.indexOf(control.value)))} @input=${slide} @change=${release} />`
    }
    ${refusalAt(session, control.key)}
    <p class="help">${control.help.split(/(?<=\.) /)[0]}</p>
  </div>`;
}

export function sliders(session: Session, job: Job): unknown {
  const { controls, sliders } = job.outline;
  const shown = sliders.flatMap((key) => controls.filter((control) => control.key === key && !control.swept));
  return repeat(
    shown,
    (control) => control.key,
    (control) => slider(session, control, job.stops(control.key)),
  );
}

function input(session: Session, control: Control): TemplateResult {
  if (control.swept) return html`<input id=${control.key} value="swept" disabled />`;
  if (control.choices.length > 0) return select(session, control);
  return textBox(session, control.key, control.value, (value) => set(session, control, value));
}

function field(session: Session, control: Control): TemplateResult {
  const reseed = html`<button @click=${() => set(session, control, String(newSeed()))}>New seed</button>`;
  return html`<div class="field ${control.value === control.default ? "" : "changed"}">
    <label for=${control.key}>${control.label} ${origin(control)}</label>
    ${input(session, control)} ${refusalAt(session, control.key)}
    <p class="help">${control.help} <code>${control.key}</code> is ${control.choices.length > 0 ? "" : `${control.accepts}, `}by default ${control.default}.</p>
    ${control.key === "seed" ? reseed : nothing}
  </div>`;
}

export function sections(controls: Control[]): [string, Control[]][] {
  const names = [...new Set(controls.map((control) => control.section))];
  return names.map((name) => [name, controls.filter((control) => control.section === name)]);
}

export function allSettings(session: Session, job: Job): TemplateResult {
  const { controls, faults, written_schedules: written } = job.outline;
  const count = (number: number): string => (number > 0 ? ` (there are ${number})` : "");
  return html`${sections(controls).map(
    ([name, members]) => html`<details ?open=${name === ""}>
      <summary>${sectionTitle(name)}</summary>
      ${repeat(
        members,
        (control) => control.key,
        (control) => field(session, control),
      )}
    </details>`,
  )}
  <p class="help">The title, one protocol's own options, a written transaction, further dimensions of the context, written-out schedules${count(written)} and scripted faults${count(faults.length)} are set under Text.</p>`;
}
