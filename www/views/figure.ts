// One chart with its title, its menu, and the sentence that says what it shows.

import { html, nothing, type TemplateResult } from "lit-html";
import { guard } from "lit-html/directives/guard.js";
import { styleMap } from "lit-html/directives/style-map.js";
import type { Chart, Plot, Spot } from "../../pkg/commitlab_wasm.js";
import { element } from "../browser/svg.ts";
import { legend, singledOut } from "./legend.ts";
import { menu } from "./menu.ts";
import { explained, explainedTogether, guardTerms } from "./terms.ts";
import { pointing, ring, tooltip } from "./tooltip.ts";

export interface Parts {
  /** The items of its menu. */
  actions?: unknown;
  /** Stands above the picture. */
  controls?: unknown;
  /** A newer picture is on its way. */
  isStale?: boolean;
  /** Opens the transactions behind a point. */
  open?: (spot: Spot) => void;
  /** Stands in place of the picture. */
  table?: unknown;
  footnote?: unknown;
}

const pictures = new WeakMap<Chart, Element>();

/** The chart's SVG, in which all but one group fade if one is given. */
function picture(chart: Chart, group: number | undefined): Element {
  const svg = pictures.get(chart) ?? element(chart.svg);
  pictures.set(chart, svg);
  for (const part of svg.querySelectorAll<SVGElement>("[data-series]")) {
    part.classList.toggle("faded", group !== undefined && part.dataset.series !== String(group));
  }
  return svg;
}

export function figure(plot: Plot, changed: () => void, parts: Parts): TemplateResult {
  const { actions, controls, isStale = false, open, table, footnote } = parts;
  const { chart, scale, sentence } = plot;
  const group = singledOut(plot.legend)?.group;
  // The pointer and the keys keep to a series that is singled out.
  const own = chart.spots.filter((spot) => group !== undefined && spot.series === plot.legend[group]?.name);
  const reachable = own.length > 0 ? { ...chart, spots: own } : chart;
  const point = pointing(reachable, changed, open);
  const keys = `The arrow keys step through its values${open ? ", and Enter opens the transactions behind one" : ""}.`;
  const drawn =
    (): TemplateResult => html`<div class="canvas ${isStale ? "stale" : ""}" style=${styleMap({ "--ratio": chart.width / chart.height })}>
    <div class="plot ${open ? "opens" : ""}" tabindex="0" role="img" aria-label="${chart.title}. ${keys}"
      @pointermove=${point.move} @pointerdown=${point.move} @pointerleave=${(event: PointerEvent) => event.pointerType === "touch" || point.leave()}
      @blur=${point.leave} @keydown=${point.key} @click=${point.click}>
      ${guard([chart, group], () => picture(chart, group))}${ring(reachable)}
    </div></div>`;
  const caption = (): TemplateResult => {
    const [told, help] = explainedTogether([sentence, chart.help]);
    return html`<p class="sentence">${told}</p><p class="help">${help}</p>`;
  };
  const ownEntries = plot.legend.filter((entry) => !entry.is_shared);
  return html`<figure data-metric=${chart.metric} aria-busy=${isStale}>
    <div class="top">
      <div><h2 class="title" id="chart-${chart.metric}">${explained(chart.title)}</h2> <span class="help">${explained(scale)}</span></div>
      ${actions ? menu("Chart", actions, `Chart menu for ${chart.title}`) : nothing}
    </div>
    ${controls} ${table ?? [drawn(), legend(ownEntries, `Legend of ${chart.title}`, changed)]}
    <figcaption class="chart-caption">
      <div class="told">${guardTerms([plot], caption)}${footnote}</div>
      ${tooltip(reachable, open !== undefined)}
    </figcaption>
  </figure>`;
}
