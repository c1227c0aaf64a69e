// Parts of forms.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Session } from "../session.ts";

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
  const refused = session.refusal?.place === place ? session.refusal : undefined;
  const change = (event: Event): void => enter(entered(event));
  return html`<input id=${place} aria-label=${label ?? nothing} aria-invalid=${refused !== undefined} autocomplete="off"
    spellcheck="false" .value=${refused?.typed ?? value} @change=${change} />`;
}
