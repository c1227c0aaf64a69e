// A legend, whose entries single one series out in every chart.

import { html, nothing, type TemplateResult } from "lit-html";
import { repeat } from "lit-html/directives/repeat.js";
import type { LegendEntry } from "../../pkg/commitlab_wasm.js";
import { drawing } from "./drawing.ts";

/** The names of the series that was clicked, and of the one that the pointer is on. */
let pressed: string | undefined;
let hovered: string | undefined;

/** The entry among these that is singled out, if any is. */
export function singledOut(entries: LegendEntry[]): LegendEntry | undefined {
  return entries.find((entry) => entry.name === (hovered ?? pressed));
}

export function legend(entries: LegendEntry[], label: string, changed: () => void): TemplateResult | typeof nothing {
  if (entries.length === 0) return nothing;
  const hover = (event: PointerEvent, name?: string): void => {
    if (event.pointerType === "touch") return;
    hovered = name;
    changed();
  };
  const press = (name?: string): void => {
    pressed = pressed === name ? undefined : name;
    hovered = undefined;
    changed();
  };
  const entry = ({ name, sample }: LegendEntry): TemplateResult =>
    html`<button aria-pressed=${name === pressed} @click=${() => press(name)}
      @pointerenter=${(event: PointerEvent) => hover(event, name)} @pointerleave=${hover}><span aria-hidden="true">${drawing(sample)}</span>${name}</button>`;
  return html`<div class="legend" role="group" aria-label="${label}. Press an entry to single it out."
    @keydown=${(event: KeyboardEvent) => event.key === "Escape" && press()}>
    ${repeat(entries, (own) => own.name, entry)}
  </div>`;
}
