// Which protocols take part.

import { html, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Listed } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../job.ts";
import type { Session } from "../session.ts";
import { refusalAt } from "./status.ts";

/** What an entry sets beyond its name and label, such as "patient = true". */
function ownOptions(entry: Listed): string {
  const written: unknown = JSON.parse(entry.json);
  const pairs = written instanceof Object ? Object.entries(written) : [];
  const options = pairs.filter(([key]) => key !== "name" && key !== "label");
  return options.map(([key, value]) => `${key} = ${value}`).join(", ");
}

export function protocols(session: Session, job: Job): TemplateResult {
  const listed = job.outline.protocols;
  const isListed = (entry: Listed): boolean => listed.some((known) => known.json === entry.json);
  const offers = session.catalog.protocols.flatMap((card) => {
    const plain: Listed = { name: card.name, title: card.title, json: JSON.stringify(card.name) };
    const own = session.entries.filter((entry) => entry.name === card.name && entry.json !== plain.json);
    const entries = own.some((entry) => entry.title === plain.title) ? own : [plain, ...own];
    return entries.map((entry) => ({
      entry,
      about: ownOptions(entry) ? `${card.title} with ${ownOptions(entry)}.` : card.summary,
    }));
  });
  const toggle = (entry: Listed): void => {
    const chosen = offers.map((offer) => offer.entry).filter((offer) => (offer === entry) !== isListed(offer));
    session.edit("protocols", (study) => study.set("protocols", `[${chosen.map((offer) => offer.json).join(",")}]`));
  };
  return html`<fieldset class="block protocols">
    <legend>Protocols</legend>
    ${refusalAt(session, "protocols")}
    ${offers.map(
      ({ entry, about }) => html`<label>
        <input type="checkbox" .checked=${live(isListed(entry))} @change=${() => toggle(entry)} />
        <span><b>${entry.title}</b> <span class="help">${about}</span></span>
      </label>`,
    )}
  </fieldset>`;
}
