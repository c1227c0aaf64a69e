// The sequence diagram in its scrolling window.

import { html, nothing, type TemplateResult } from "lit-html";
import { ref } from "lit-html/directives/ref.js";
import { styleMap } from "lit-html/directives/style-map.js";
import type { Snapshot } from "../../../pkg/commitlab_wasm.js";
import type { Player } from "../../runners/player.ts";
import { drawing } from "../drawing.ts";
import { keys } from "./controls.ts";
import { offerFault, offersMessageFaults } from "./faults.ts";
import type { Show } from "./theatre.ts";

/** The height of the lanes' heads, as the simulator draws them. */
const HEAD = 68;

let observed: { element: Element; observer: ResizeObserver } | undefined;
let followed = -1;
let sighted: Snapshot | undefined;

function report(player: Player, { scrollLeft, scrollTop, clientWidth, clientHeight }: Element): void {
  if (clientWidth > 0)
    player.see({ left: scrollLeft, top: scrollTop, width: clientWidth, height: clientHeight - HEAD });
}

function follow(player: Player, element: Element): void {
  const { frame, snapshot, y, moves } = player;
  const x = (snapshot?.across ?? Number.NaN) * (frame?.width ?? 0);
  const isAside =
    x < element.scrollLeft || x > element.scrollLeft + element.clientWidth - 2 * (frame?.ruler_width ?? 0);
  if (player.follows && sighted !== snapshot && isAside) element.scrollLeft = x - element.clientWidth / 2;
  sighted = snapshot;
  if (followed === moves || !frame) return;
  followed = moves;
  const room = element.clientHeight - HEAD;
  if (y < element.scrollTop + 30 || y > element.scrollTop + room) element.scrollTop = y - room * 0.7;
  else element.scrollTop = Math.max(element.scrollTop, y - room * 0.8);
}

/** Runs after each rendering: tells the player what is in view, and keeps the playhead there. */
function attend(player: Player, element?: Element): void {
  if (!element) return;
  if (observed?.element !== element) {
    observed?.observer.disconnect();
    observed = { element, observer: new ResizeObserver(() => report(player, element)) };
    observed.observer.observe(element);
    followed = -1;
  }
  queueMicrotask(() => {
    for (const part of element.querySelectorAll(".picked")) part.classList.remove("picked");
    for (const part of element.querySelectorAll(`[data-panel="${player.panel}"][data-message="${player.message}"]`))
      part.classList.add("picked");
    follow(player, element);
  });
}

/** How far a click is from the line of an arrow. */
function distance(arrow: SVGElement, { clientX, clientY }: MouseEvent): number {
  const line = arrow.lastElementChild;
  // A label has no line, and is never under anything else that takes clicks.
  if (!(line instanceof SVGPathElement)) return 0;
  const end = (length: number): DOMPoint =>
    DOMPoint.fromPoint(line.getPointAtLength(length)).matrixTransform(line.getScreenCTM() ?? undefined);
  const from = end(0);
  const to = end(line.getTotalLength());
  const across = (to.x - from.x) * (from.y - clientY) - (to.y - from.y) * (from.x - clientX);
  return Math.abs(across) / Math.hypot(to.x - from.x, to.y - from.y);
}

/** The part of the diagram that a click means. Of arrows that run together it is the nearest, if arrows take clicks. */
function meant(show: Show, event: MouseEvent): SVGElement | undefined {
  const under = [event.target as Element, ...document.elementsFromPoint(event.clientX, event.clientY)];
  const parts = under.flatMap((element) => element.closest<SVGElement>("[data-panel]") ?? []);
  const arrows = parts.filter((part) => part.dataset.message);
  const arrowsCount = offersMessageFaults(show) || show.script !== undefined;
  if (parts[0] !== arrows[0] || !arrowsCount) return parts.find((part) => !part.dataset.message);
  return arrows.sort((a, b) => distance(a, event) - distance(b, event))[0];
}

/** A head is inspected. An arrow or a lane takes the playhead, and offers its faults. A script's mark shows its line. */
function click(show: Show, event: MouseEvent): void {
  const { player } = show;
  const target = event.target as Element;
  const { panel, node, lane, message, y, line } = meant(show, event)?.dataset ?? {};
  const lanes = target.closest(".lanes, .times");
  if (node) {
    player.pick({ panel: Number(panel), node });
    show.inspect?.();
  }
  if (!lanes) return;
  if (y) player.seek(Number(y), true);
  else player.seek((event.clientY - lanes.getBoundingClientRect().top) / lanes.currentCSSZoom);
  if (message) player.pick({ panel: Number(panel), message: Number(message) });
  if (lane) player.pick({ panel: Number(panel), node: lane, message: undefined });
  if (line) player.pick({ line: Number(line) });
  if (show.striking && (message || (lane && !line))) offerFault(show, { x: event.clientX, y: event.clientY });
}

function differenceMark({ overview, player }: Show): TemplateResult | typeof nothing {
  const between = player.frame?.panels[1];
  if (!overview.difference || between === undefined) return nothing;
  return html`<div class="difference" style=${styleMap({ "--at": `${overview.difference.y}px`, "--between": `${between}px` })}></div>`;
}

export function diagram(show: Show): TemplateResult {
  const { player, overview } = show;
  const { frame } = player;
  const pixels = {
    width: frame?.width,
    ruler: frame?.ruler_width,
    height: overview.height,
    left: frame?.left,
    top: frame?.top,
    y: player.y,
  };
  const sizes = Object.fromEntries(Object.entries(pixels).map(([name, size]) => [`--${name}`, `${size ?? 0}px`]));
  const band = (left: number, panel: number): TemplateResult => {
    const width = (frame?.panels[panel + 1] ?? frame?.width ?? 0) - left;
    return html`<div class="band" style=${styleMap({ left: `${left}px`, width: `${width}px`, "--colour": show.colours?.[panel] })}></div>`;
  };
  return html`<div class="diagram" tabindex="0" role="img" style=${styleMap(sizes)} ?data-strikes=${show.striking !== undefined}
    aria-label="Sequence diagram. ${overview.heading}. Space plays, and the up and down arrows step through its events."
    ${ref((element) => attend(player, element))} @scroll=${(event: Event) => report(player, event.target as Element)}
    @keydown=${keys(player)} @click=${(event: MouseEvent) => click(show, event)}>
    <div class="corner"></div>
    <div class="heads">${frame ? [frame.panels.map(band), drawing(frame.head)] : nothing}</div>
    <div class="times ${show.isVeiled ? "veiled" : ""}">${frame ? drawing(frame.ruler) : nothing}</div>
    <div class="lanes ${show.isVeiled ? "veiled" : ""}">${differenceMark(show)}${frame ? drawing(frame.body) : nothing}<div class="playhead"></div></div>
  </div>`;
}
