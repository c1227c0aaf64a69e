// The values under the pointer, or at the point that the arrow keys have reached.

import { html, nothing, type TemplateResult } from "lit-html";
import { styleMap } from "lit-html/directives/style-map.js";
import type { Chart, Spot } from "../../pkg/commitlab_wasm.js";

/** How near the pointer must come, in the chart's own pixels. */
const REACH = 140;
const STEPS: Record<string, number> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

let opens = true;
let current: { metric: string; index: number } | undefined;

interface Handlers {
  move(event: PointerEvent): void;
  key(event: KeyboardEvent): void;
  click(): void;
  leave(): void;
}

export function pointing(chart: Chart, changed: () => void, open?: (spot: Spot) => void): Handlers {
  const index = (): number | undefined => (current?.metric === chart.metric ? current.index : undefined);
  const go = (to: number | undefined): void => {
    if (to === index()) return;
    current = to === undefined ? undefined : { metric: chart.metric, index: to };
    changed();
  };
  const enter = (): void => {
    const spot = chart.spots[index() ?? -1];
    if (!(spot && open)) return;
    current = undefined;
    open(spot);
  };
  return {
    move(event) {
      const before = index();
      const box = (event.currentTarget as Element).getBoundingClientRect();
      const scale = chart.width / box.width;
      const x = (event.clientX - box.left) * scale;
      const y = (event.clientY - box.top) * scale;
      // A bar can be pointed at anywhere along its row.
      const distances = chart.spots.map((spot) => Math.hypot(spot.place ? spot.x - x : 0, spot.y - y));
      const least = distances.reduce((a, b) => Math.min(a, b), REACH);
      // Of points that lie on each other, the last is drawn on top.
      const slack = chart.stacked ? 0 : 2;
      go(least < REACH ? distances.findLastIndex((distance) => distance <= least + slack) : undefined);
      // A finger has no hover, so its first tap shows the value and its second opens it.
      if (event.type === "pointerdown") opens = event.pointerType !== "touch" || before === index();
    },
    click: () => opens && enter(),
    key(event) {
      const step = STEPS[event.key];
      const count = chart.spots.length;
      if (event.key === "Enter") enter();
      if (event.key === "Escape") go(undefined);
      if (step === undefined || count === 0) return;
      event.preventDefault();
      go(((index() ?? (step > 0 ? -1 : 0)) + step + count) % count);
    },
    leave: () => go(undefined),
  };
}

function currentSpot(chart: Chart): Spot | undefined {
  return current?.metric === chart.metric ? chart.spots[current.index] : undefined;
}

export function ring(chart: Chart): TemplateResult | typeof nothing {
  const spot = currentSpot(chart);
  if (!spot) return nothing;
  const at = { left: `${(100 * spot.x) / chart.width}%`, top: `${(100 * spot.y) / chart.height}%` };
  return html`<span class="ring" style=${styleMap(at)}></span>`;
}

/** It stands under the chart, in the place of the sentence, so it covers nothing. */
export function tooltip(chart: Chart, opens: boolean): TemplateResult | typeof nothing {
  const spot = currentSpot(chart);
  if (!spot) return nothing;
  // Points that are drawn on top of each other are told together, and so are the layers of a stack.
  const near = chart.spots.filter(
    (other) => other.place === spot.place && (chart.stacked || Math.abs(other.y - spot.y) < 5),
  );
  const row = (reading: string): TemplateResult => {
    const names = near.filter((own) => own.reading === reading).map((own) => own.series);
    return html`<div><span>${names.join(" · ")}</span> <span>${reading}</span></div>`;
  };
  return html`<div class="tooltip" role="status">
    <b>${spot.place}</b>
    ${[...new Set(near.map((own) => own.reading))].map(row)}
    ${opens ? html`<p class="help">Click or Enter to watch the transactions${chart.stacked ? "" : ` of ${spot.series}`}</p>` : nothing}
  </div>`;
}
