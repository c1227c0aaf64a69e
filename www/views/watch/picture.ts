// The picture beside the diagram: the nodes as they stand at the playhead, and the messages on their way between them.

import { html, nothing, svg, type TemplateResult } from "lit-html";
import { styleMap } from "lit-html/directives/style-map.js";
import type { Flight, Pictured } from "../../../pkg/commitlab_wasm.js";
import "../../styles/picture.css";
import type { Show } from "./theatre.ts";

/** From the radio down to the wire. */
const KINDS: Pictured["kind"][] = ["phone", "station", "server"];
/** Three nodes fit in a row if no name is longer than this, and otherwise two. */
const SHORT_NAME = 10;
/** A node's height, and the gap between two rows, in rem. Two pictures share the room of one. */
const CARD = 2.7;
const GAP = 4.2;

/** `x` is a share of the picture's width, and `y` is in rem. */
interface Spot {
  x: number;
  y: number;
}

/** The middle of each node, in the order of the lanes. */
function arrange(nodes: Pictured[], gap: number): Spot[] {
  const spots: Spot[] = [];
  let row = 0;
  for (const kind of KINDS) {
    const lanes = [...nodes.keys()].filter((lane) => nodes[lane]?.kind === kind);
    const most = lanes.every((lane) => (nodes[lane]?.name.length ?? 0) <= SHORT_NAME) ? 3 : 2;
    for (let first = 0; first < lanes.length; first += most, row++) {
      const inRow = lanes.slice(first, first + most);
      for (const [column, lane] of inRow.entries()) {
        spots[lane] = { x: (column + 0.5) / inRow.length, y: CARD / 2 + row * (CARD + gap) };
      }
    }
  }
  return spots;
}

/** A message goes from edge to edge, or within a row, under the two nodes. */
function route({ lanes }: Flight, spots: Spot[]): [Spot, Spot] | undefined {
  const [from, to] = lanes.map((lane) => spots[lane]);
  if (!from || !to) return undefined;
  const reach = CARD / 2 + 0.45;
  const way = Math.sign(to.y - from.y);
  // A node that has a row to itself is wide enough to give each message a door of its own.
  const door = (own: Spot, other: Spot): number =>
    spots.some((spot) => spot !== own && spot.y === own.y) ? own.x : own.x + (other.x - own.x) * 0.7;
  return [
    { x: door(from, to), y: from.y + (way || 1) * reach },
    { x: door(to, from), y: to.y - (way || -1) * reach },
  ];
}

function standing({ trouble, is_blocked, holds_locks, doing }: Pictured): string {
  if (is_blocked) return trouble ? `blocked, ${trouble}` : "blocked";
  return trouble ?? (doing || (holds_locks ? "holds locks" : "idle"));
}

function card(show: Show, panel: number, node: Pictured, spots: Spot[], lane: number): TemplateResult {
  const { x = 0, y = 0 } = spots[lane] ?? {};
  const neighbours = spots.filter((spot) => spot.y === y).length;
  const look = node.is_down ? "down" : node.is_blocked ? "blocked" : node.holds_locks ? "locked" : node.outcome;
  const pick = (): void => {
    show.player.pick({ panel, node: node.node, message: undefined });
    show.inspect?.();
  };
  return html`<button class="actor" data-kind=${node.kind} data-look=${look ?? nothing} ?data-away=${node.trouble !== null}
    style=${styleMap({ left: `${x * 100}%`, top: `${y}rem`, width: `${Math.min(62, 97 / neighbours)}%` })} @click=${pick}>
    <b>${node.name}</b> <span>${standing(node)}</span></button>`;
}

function letter(flight: Flight, [from, to]: [Spot, Spot], playhead: number): TemplateResult {
  const [sent, landed] = flight.heights;
  const share = Math.max(0, Math.min(1, (playhead - sent) / (landed - sent || 1)));
  const spot = { left: `${(from.x + (to.x - from.x) * share) * 100}%`, top: `${from.y + (to.y - from.y) * share}rem` };
  const isLost = flight.is_lost && share > 0.6;
  return html`<span class="letter" ?data-lost=${isLost} style=${styleMap(spot)}>${isLost ? "✕ " : ""}${flight.label}</span>`;
}

export function picture(show: Show, panel: number): TemplateResult {
  const { snapshot, y } = show.player;
  const nodes = snapshot?.pictures[panel] ?? [];
  if (nodes.length === 0) return html`<p class="help">This run has too many nodes for a picture.</p>`;
  const spots = arrange(nodes, GAP / show.overview.sides.length);
  const height = Math.max(...spots.map((spot) => spot.y)) + CARD / 2 + 1;
  const routes = (snapshot?.flights ?? []).flatMap((flight) => {
    const ends = flight.panel === panel ? route(flight, spots) : undefined;
    return ends ? [{ flight, ends }] : [];
  });
  const wire = ([from, to]: [Spot, Spot]): TemplateResult =>
    svg`<line x1="${from.x * 100}%" y1="${(from.y / height) * 100}%" x2="${to.x * 100}%" y2="${(to.y / height) * 100}%" />`;
  return html`<div class="picture" role="group" aria-label="The nodes under ${show.overview.sides[panel]?.title}, and the messages on their way"
    style=${styleMap({ height: `${height}rem`, "--card": `${CARD}rem` })}>
    <svg aria-hidden="true">${routes.map(({ ends }) => wire(ends))}</svg>
    ${nodes.map((node, lane) => card(show, panel, node, spots, lane))}
    ${routes.map(({ flight, ends }) => letter(flight, ends, y))}
  </div>`;
}
