// Which protocols take part.

import { html, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Assumptions, Control, Listed } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { refusalAt } from "./status.ts";
import { atomicity } from "./summary.ts";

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
    ({ title, meaning, warrant }) => html`<li><b>${title}.</b> ${meaning} <span class="help">${warrant}</span></li>`,
  ) ?? [html`<li>It does not say, so nothing checks what its nodes know.</li>`];
  return html`<p class="protocol">${protocol}</p><ul>${items.length > 0 ? items : html`<li>Nothing.</li>`}</ul>`;
}

function assumptions(all: Assumptions[]): TemplateResult {
  return html`<details class="assumptions">
    <summary>What the chosen protocols assume</summary>
    <p class="help">A node knows what it owns, has received or has logged. Each protocol also needs:</p>
    ${all.map(assumed)}
  </details>`;
}

export function protocols(session: Session, job: Job): TemplateResult {
  const listed = job.outline.protocols;
  const isListed = (entry: Listed): boolean => listed.some((known) => known.json === entry.json);
  const offers = session.catalog.protocols.flatMap((card) => {
    const plain: Listed = { name: card.name, label: card.name, title: card.title, json: JSON.stringify(card.name) };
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
  const toggle = (entry: Listed): void => {
    const chosen = offers.map((offer) => offer.entry).filter((offer) => (offer === entry) !== isListed(offer));
    session.editor.edit("protocols", (study) =>
      study.set("protocols", `[${chosen.map((offer) => offer.json).join(",")}]`),
    );
  };
  return html`<fieldset class="block protocols">
    <legend>Protocols</legend>
    ${refusalAt(session, "protocols")}
    ${offers.map(
      ({ entry, kind, about }) => html`<label>
        <input type="checkbox" .checked=${live(isListed(entry))} @change=${() => toggle(entry)} />
        <span><b>${entry.title}</b> <span class="help">${about}</span> ${atomicity(kind)}</span>
      </label>`,
    )}
    ${assumptions(job.outline.assumptions)}
  </fieldset>`;
}
