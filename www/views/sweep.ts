// What the charts vary along their horizontal axis, and from panel to panel.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Control, Study } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { withStudy } from "../studies.ts";
import { origin, remarks, sections, sectionTitle } from "./form.ts";
import { entered, textBox } from "./inputs.ts";
import { refusalAt } from "./status.ts";
import { explained } from "./terms.ts";

/** How many values a newly swept key gets: along the bottom, and as panels. */
const POINTS = 7;
const PANELS = 4;

/** Sweeps a setting over the first that fits: its earlier values, the stops around its value, or those to one side. */
function sweepAround(study: Study, control: Control, earlier: string[] | undefined, count: number): Study {
  const { key } = control;
  const stops = study.stops(key);
  const here = stops.indexOf(control.value);
  const from = Math.max(0, Math.min(here - Math.floor(count / 2), stops.length - count));
  for (const values of [
    earlier ?? [],
    stops.slice(from, from + count),
    stops.slice(here, here + count - 1),
    stops.slice(Math.max(0, here - count + 2), here + 1),
  ]) {
    try {
      return study.sweep(key, values.join(","));
    } catch {
      // The next choice may fit.
    }
  }
  return study.sweep(key, control.value);
}

/** The setting goes back to its own value, or if that does not fit the experiment, to the first that was swept. */
function stopSweeping(study: Study, control: Control): Study {
  try {
    return study.set(control.key, control.value);
  } catch {
    return study.set(control.key, control.swept?.[0] ?? control.value);
  }
}

/** Sweeps `next` in the place of the key at `index`, or leaves that place out. The other keys keep their order. */
function replaceAxis(session: Session, study: Study, swept: Control[], index: number, next?: Control): Study {
  const changes = swept.slice(index).map((old) => (from: Study) => stopSweeping(from, old));
  if (next)
    changes.push((from) =>
      sweepAround(from, next, session.workspace.removed.sweeps.get(next.key), index > 0 ? PANELS : POINTS),
    );
  for (const later of swept.slice(index + 1))
    changes.push((from) => from.sweep(later.key, (later.swept ?? []).join(",")));
  return changes.reduce((from, change) => (from === study ? change(from) : withStudy(from, change)), study);
}

function axis(session: Session, job: Job, all: Control[], index: number): TemplateResult {
  const { controls } = job.outline;
  const swept = all[index];
  const place = `sweep-${index}`;
  const choose = (event: Event): void => {
    const next = controls.find((control) => control.key === entered(event));
    session.editor.edit(place, (study) => replaceAxis(session, study, all, index, next));
  };
  const list = (values: string): void =>
    session.editor.edit(place, (study) => study.sweep(swept?.key ?? "", values), values);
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
    ${swept ? html`<p class="help">${explained(swept.help.split(/(?<=\.) /)[0] ?? "")} ${origin(swept)}</p>${remarks(session, job, swept)}` : nothing}
  </div>`;
}

export function sweep(session: Session, job: Job): TemplateResult {
  const { controls, overlay } = job.outline;
  const swept = job.outline.swept.flatMap((key) => controls.filter((control) => control.key === key));
  // A second key is offered here. More can be swept under Text.
  const places = Array.from({ length: swept.length < 2 ? swept.length + 1 : swept.length }, (_, index) => index);
  return html`<div class="block">
    ${places.map((index) => axis(session, job, swept, index))}
    ${
      swept.length > 1 || (swept.length > 0 && job.outline.protocols.length > 10)
        ? html`<label class="switch">
          <input type="checkbox" .checked=${live(overlay)} @change=${() => session.editor.setView({ overlay: !overlay })} />
          Draw all in one panel
        </label>`
        : nothing
    }
  </div>`;
}
