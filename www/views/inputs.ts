// Parts of forms.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Session } from "../session/index.ts";

export function entered(event: Event): string {
  return (event.target as HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement).value;
}

/** A box that keeps what is being typed while results come in, and what was typed if that is refused. */
export function textBox(
  session: Session,
  place: string,
  value: string,
  enter: (text: string) => void,
  label?: string,
): TemplateResult {
  const refused = session.refusals.last?.place === place ? session.refusals.last : undefined;
  const change = (event: Event): void => enter(entered(event));
  return html`<input id=${place} aria-label=${label ?? nothing} aria-invalid=${refused !== undefined} autocomplete="off"
    spellcheck="false" .value=${refused?.typed ?? value} @change=${change} />`;
}

export function searchBox(label: string, query: string, search: (text: string) => void): TemplateResult {
  return html`<input class="search" type="search" aria-label=${label} placeholder=${label} autocomplete="off"
    .value=${live(query)} @input=${(event: Event) => search(entered(event))} />`;
}

/** Whether every word of a search is somewhere in these texts. Case and hyphens do not count. */
export function matches(query: string, texts: (string | null)[]): boolean {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, "");
  const whole = plain(texts.join(" "));
  return plain(query)
    .split(/\s+/)
    .every((word) => whole.includes(word));
}

export function showModal(dialog?: Element): void {
  // It is not yet in the document.
  queueMicrotask(() => dialog instanceof HTMLDialogElement && !dialog.open && dialog.showModal());
}

export type Choice = [value: string, label: string];

/** A labelled list to choose from. */
export function chooser(
  label: string,
  choices: Choice[],
  chosen: string,
  choose: (value: string) => void,
): TemplateResult {
  return html`<label class="chooser"><span>${label}</span>
    <select aria-label=${label} @change=${(event: Event) => choose(entered(event))}>
      ${choices.map(([value, text]) => html`<option value=${value} .selected=${live(value === chosen)}>${text}</option>`)}
    </select></label>`;
}

/** The experiment's own entries by their labels, and then every other protocol. */
export function protocolChoices(session: Session): Choice[] {
  const listed = (session.workspace.job?.outline.protocols ?? []).map((entry): Choice => [entry.label, entry.title]);
  const others = session.catalog.protocols.filter((card) => !listed.some(([label]) => label === card.name));
  return [...listed, ...others.map((card): Choice => [card.name, card.title])];
}

/** Scrolls the list, and not the page, until the button shows. */
export function reveal(button?: Element): void {
  requestAnimationFrame(() => {
    const list = button?.parentElement;
    if (!(list && button instanceof HTMLElement)) return;
    const below = button.offsetTop + button.offsetHeight - list.clientHeight;
    list.scrollTop = Math.min(button.offsetTop, Math.max(list.scrollTop, below));
  });
}
