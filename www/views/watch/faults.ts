// Faults at the playhead, and the list of those that the experiment has.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Flight, Overview } from "../../../pkg/commitlab_wasm.js";
import type { Job } from "../../runners/job.ts";
import type { Session } from "../../session/index.ts";
import { type Choice, chooser, entered } from "../inputs.ts";

/** More than this many are left to the text form. */
const LISTED = 12;

let duration = "60s";
/** The nodes that a partition would cut off. */
const side = new Set<string>();

export function script(session: Session, job: Job): TemplateResult | typeof nothing {
  const { faults } = job.outline;
  if (faults.length === 0) return nothing;
  const remove = (index: number): void =>
    session.editor.setFaults(faults.filter((_, own) => own !== index).map((own) => own.json));
  const first = Math.max(0, faults.length - LISTED);
  return html`<div class="row script">
    <ul aria-label="Scripted faults">
      ${first > 0 ? html`<li>${first} earlier faults are under Settings, Text.</li>` : nothing}
      ${faults
        .slice(first)
        .map(
          ({ text }, index) =>
            html`<li>${text} <button class="remove" aria-label="Remove: ${text}" title="Remove this fault" @click=${() => remove(first + index)}>×</button></li>`,
        )}
    </ul>
    <span class="tools"><button title="Remove the last fault" @click=${() => remove(faults.length - 1)}>Undo</button></span>
  </div>`;
}

export function breaker(session: Session, job: Job, overview: Overview): TemplateResult {
  const { player } = session.runners;
  const { flights = [], now, next: at, node: inspected } = player.snapshot ?? {};
  const nodes = overview.sides[player.panel]?.nodes ?? [];
  const id = (flight: Flight): string => `${flight.panel} ${flight.message}`;
  const flight = flights.find((own) => id(own) === `${player.panel} ${player.message}`) ?? flights[0];
  const pickFlight = (value: string): void => {
    const [panel, message] = value.split(" ").map(Number);
    player.pick({ panel, message });
  };
  const messages = flights.map((own): Choice => [id(own), own.text]);
  const strike = (label: string, help: string, fault: (() => object) | undefined): TemplateResult => {
    const add = (): void =>
      session.editor.setFaults([...job.outline.faults.map((own) => own.json), JSON.stringify(fault?.())]);
    return html`<button title=${help} ?disabled=${!fault} @click=${() => player.status === "ready" && add()}>${label}</button>`;
  };
  const node = inspected?.node;
  const when = inspected?.step ? { at: now, step: inspected.step } : { at };
  const cut = nodes.map(([own]) => own).filter((own) => side.has(own));
  const toggle = (own: string): void => {
    if (!side.delete(own)) side.add(own);
    session.changed();
  };
  const setDuration = (event: Event): void => {
    duration = entered(event);
  };
  return html`<div class="row breaker" role="group" aria-label="Break the run at the playhead">
    <span class="group">
      ${chooser("Message", flight ? messages : [["", "none on its way: click an arrow"]], flight ? id(flight) : "", pickFlight)}
      ${strike("Drop", "This message is lost", flight && (() => JSON.parse(flight.drop)))}
      ${strike("Delay", "This message arrives later", flight && (() => ({ ...JSON.parse(flight.drop), action: "delay", duration })))}
    </span>
    <span class="group">
      ${chooser("Node", nodes, node ?? "", (own) => player.pick({ node: own }))}
      ${strike("Disconnect", "From the playhead on, it reaches nobody", () => ({ action: "disconnect", node, at, duration }))}
      ${strike("Crash", "At the playhead, it loses all that it has not logged", () => ({ action: "crash", node, ...when, duration }))}
      ${strike("Lose", "At the playhead, it is gone for good, with its data", () => ({ action: "lose", node, ...when }))}
      <details>
        <summary>Partition…</summary>
        <div>
          ${nodes.map(([own, name]) => html`<label><input type="checkbox" .checked=${live(side.has(own))} @change=${() => toggle(own)} /> ${name}</label>`)}
          ${strike("Cut these off", "From the playhead on, they reach only each other", cut.length > 0 ? () => ({ action: "partition", nodes: cut, at, duration }) : undefined)}
        </div>
      </details>
      <label class="chooser"><span>For</span> <input aria-label="How long a fault lasts" size="4" .value=${duration} @input=${setDuration} /></label>
    </span>
  </div>`;
}
