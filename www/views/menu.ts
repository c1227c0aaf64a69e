// A button that opens a short list of actions.

import { html, type TemplateResult } from "lit-html";

function close(menu: HTMLDetailsElement): void {
  if (menu.contains(document.activeElement)) menu.querySelector("summary")?.focus();
  menu.open = false;
}

function onKey(event: KeyboardEvent): void {
  if (event.key === "Escape") close(event.currentTarget as HTMLDetailsElement);
}

function onChoice(event: Event): void {
  if ((event.target as Element).closest("button, a")) close(event.currentTarget as HTMLDetailsElement);
}

/** A click or the focus anywhere else closes a menu. */
for (const type of ["pointerdown", "focusin"]) {
  addEventListener(type, ({ target }) => {
    for (const open of document.querySelectorAll<HTMLDetailsElement>("details.menu[open]")) {
      if (!open.contains(target as Node)) open.open = false;
    }
  });
}

/** `items` are buttons and links. `name` is what a screen reader says, and must begin with the label's words. */
export function menu(label: string, items: unknown, name = label): TemplateResult {
  return html`<details class="menu" @keydown=${onKey} @click=${onChoice}>
    <summary aria-label=${name}>${label}</summary>
    <div>${items}</div>
  </details>`;
}
