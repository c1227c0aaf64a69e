// Which protocols take part.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { repeat } from "lit-html/directives/repeat.js";
import type { Assumptions, Control, Listed } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { refusalAt } from "./status.ts";
import { atomicity } from "./summary.ts";
import { explained } from "./terms.ts";

/** Every protocol is listed with what it does, and not just those of this experiment by name. */
let showsAll = false;

/** What an entry sets beyond its name and label. A switch or a word is explained, as its name says little. */
function ownOptions(entry: Listed, controls: Control[]): string {
  const written: unknown = JSON.parse(entry.json);
  const told = Object.entries(written instanceof Object ? written : {}).flatMap(([name, value]) => {
    const control = controls.find((known) => known.key === `options.${name}`);
    if (!control) return [];
    if (typeof value === "boolean")
      return `With "${control.label}" ${value ? "on" : "off"}. ${control.help.split(/(?<=\.) /)[0]}`;
    return `With "${control.label}" ${value}.${/^\d/.test(String(value)) ? "" : ` ${control.help}`}`;
  });
  return told.join(" ");
}

function assumed({ protocol, list }: Assumptions): TemplateResult {
  const items = list?.map(
    ({ title, meaning, warrant }) =>
      html`<li><b>${title}.</b> ${explained(meaning)} <span class="help">${warrant}</span></li>`,
  ) ?? [html`<li>It does not say, so nothing checks what its nodes know.</li>`];
  return html`<p class="protocol">${explained(protocol)}</p><ul>${items.length > 0 ? items : html`<li>Nothing.</li>`}</ul>`;
}

function assumptions(all: Assumptions[]): TemplateResult {
  return html`<details class="assumptions">
    <summary>What the chosen protocols assume</summary>
    <p class="help">A node knows what it owns, has received or has logged. Each protocol also needs:</p>
    ${all.map(assumed)}
  </details>`;
}

export function resetProtocols(session: Session): TemplateResult {
  const reset = (): void =>
    session.editor.edit("protocols", (study) => study.set("protocols", session.workspace.opened.protocols));
  return html`<button class="link reset" @click=${reset}>Reset the protocols</button>`;
}

export function protocols(session: Session, job: Job): TemplateResult {
  const listed = job.outline.protocols;
  const isListed = (entry: Listed): boolean => listed.some((known) => known.json === entry.json);
  const scripts = session.workspace.removed.entries
    .filter((entry) => entry.script !== null)
    .map((entry) => ({ entry, kind: "", about: "A script that this experiment holds." }));
  const builtIn = session.catalog.protocols.flatMap((card) => {
    const { name, title, colour } = card;
    const plain: Listed = { name, label: name, title, colour, json: JSON.stringify(name), script: null };
    const own = session.workspace.removed.entries.filter(
      (entry) => entry.name === card.name && entry.json !== plain.json,
    );
    const entries = own.some((entry) => entry.title === plain.title) ? own : [plain, ...own];
    return entries.map((entry) => ({
      entry,
      kind: card.atomicity,
      about: ownOptions(entry, job.outline.controls) || card.summary,
    }));
  });
  const offers = [...scripts, ...builtIn];
  const toggle = (entry: Listed): void => {
    const chosen = offers.map((offer) => offer.entry).filter((offer) => (offer === entry) !== isListed(offer));
    session.editor.edit("protocols", (study) =>
      study.set("protocols", `[${chosen.map((offer) => offer.json).join(",")}]`),
    );
  };
  const turn = (): void => {
    showsAll = !showsAll;
    session.changed();
  };
  // One that has been unticked stays in sight, so that it can be ticked again.
  const known = session.workspace.removed.entries;
  const shown = offers.filter(({ entry }) => showsAll || known.some((own) => own.json === entry.json));
  const edit = ({ name, title }: Listed): TemplateResult =>
    html`<button class="link" aria-label="Edit ${title}" @click=${() => session.navigation.write({ name })}>Edit</button>`;
  const add = html`<button class="link" @click=${() => session.navigation.write({ joins: true })}>Add a protocol of your own…</button>`;
  const box = ({ entry, kind, about }: (typeof offers)[number]): TemplateResult => html`<label>
    <input type="checkbox" .checked=${live(isListed(entry))} @change=${() => toggle(entry)} />
    <svg class="swatch" viewBox="0 0 2 2" aria-hidden="true"><circle cx="1" cy="1" r="1" fill=${entry.colour} /></svg>
    <span><b>${explained(entry.title)}</b> ${showsAll ? html`<span class="help">${explained(about)}</span> ${kind ? atomicity(kind) : nothing}` : nothing}</span>
  </label>`;
  const row = (offer: (typeof offers)[number]): TemplateResult =>
    offer.entry.script === null
      ? box(offer)
      : html`<div class="scripted">${box(offer)} ${isListed(offer.entry) ? edit(offer.entry) : nothing}</div>`;
  return html`<fieldset class="protocols">
    <legend>Protocols</legend>
    ${refusalAt(session, "protocols")}
    <div class=${showsAll ? "" : "brief"}>${repeat(shown, ({ entry }) => entry.json, row)}</div>
    ${showsAll && job.scripts.length === 0 ? html`<div class="more">${add}</div>` : nothing}
    <div class="more">
      <button class="link" aria-expanded=${showsAll} @click=${turn}>${showsAll ? "Show fewer protocols" : "Show all protocols"}</button>
      ${session.workspace.opened.hasOtherProtocols(job.outline) ? resetProtocols(session) : nothing}
    </div>
    ${showsAll ? assumptions(job.outline.assumptions) : nothing}
  </fieldset>`;
}
