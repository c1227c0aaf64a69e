// The world and one node, at the playhead.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Overview } from "../../../pkg/commitlab_wasm.js";
import type { Player } from "../../runners/player.ts";
import { drawing } from "../drawing.ts";
import { type Choice, chooser } from "../inputs.ts";

function list(title: string, lines: string[]): TemplateResult {
  return html`<h3>${title}</h3>
    ${lines.length > 0 ? html`<ul>${lines.map((line) => html`<li>${line}</li>`)}</ul>` : html`<p class="help">None.</p>`}`;
}

export function inspector(player: Player, overview: Overview): TemplateResult | typeof nothing {
  const { world, node, time } = player.snapshot ?? {};
  if (!world || !node) return nothing;
  const pick = (event: MouseEvent): void => {
    const own = (event.target as Element).closest<SVGElement>("[data-node]")?.dataset.node;
    if (own) player.pick({ node: own });
  };
  const sides = overview.sides.map((side, index): Choice => [String(index), side.title]);
  return html`<div class="inspector">
    ${sides.length > 1 ? chooser("Under", sides, String(player.panel), (panel) => player.pick({ panel: Number(panel) })) : nothing}
    <h2>The world at ${time}</h2>
    <div class="world" role="img" aria-label="Where the nodes are" @click=${pick}>${drawing(world)}</div>
    <p class="help">m is a phone, s a station and f a server.</p>
    <h2 class="node">${node.name}</h2>
    <p class="condition">${node.condition}. <span class="help">Click another lane's head to inspect that.</span></p>
    ${list("Locks", node.locks)} ${list("Log", node.log)}
    ${node.roles.map(
      ({ role, state, diagram }) => html`<h3>As ${role}: <i>${state}</i></h3>
        ${diagram ? html`<div class="machine" role="img" aria-label="The states of the ${role}">${drawing(diagram)}</div>` : nothing}`,
    )}
  </div>`;
}
