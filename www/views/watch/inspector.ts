// One node at the playhead: what it is doing, what it has locked and what it has logged. And where everyone is.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Playing } from "../../../pkg/commitlab_wasm.js";
import type { Player } from "../../runners/player.ts";
import { drawing } from "../drawing.ts";
import { explained } from "../terms.ts";

function list(title: string, lines: string[], otherwise: string): TemplateResult {
  return html`<h3>${explained(title)}</h3>
    ${lines.length > 0 ? html`<ul>${lines.map((line) => html`<li>${explained(line)}</li>`)}</ul>` : html`<p class="help">${otherwise}</p>`}`;
}

function playing({ role, state, meaning }: Playing): string {
  if (state === "wiped out by a crash") return `It has forgotten what it was doing as ${role}.`;
  return state === "not begun"
    ? `As ${role} it has not begun.`
    : `As ${role} it is “${state}”${meaning ? `: ${meaning}` : ""}.`;
}

export function inspector(player: Player): TemplateResult | typeof nothing {
  const { node, time } = player.snapshot ?? {};
  if (!node) return nothing;
  return html`<div class="inspector">
    <h2 class="node">${node.name}, at ${time}</h2>
    ${list("What it is doing", [`${node.condition}.`, ...new Set(node.roles.map(playing))], "")}
    ${list("Its locks", node.locks, "It holds none.")}
    ${list("Its log", node.log, "Empty. After a crash it would remember nothing of this.")}
  </div>`;
}

export function stateDiagrams(player: Player): unknown {
  return player.snapshot?.node?.roles.map(({ role, diagram }) =>
    diagram
      ? html`<h3>Its states as ${role}</h3><div class="machine" role="img" aria-label="The states of the ${role}">${drawing(diagram)}</div>`
      : nothing,
  );
}

export function world(player: Player): TemplateResult | typeof nothing {
  const drawn = player.snapshot?.world;
  if (!drawn) return nothing;
  const pick = (event: MouseEvent): void => {
    const node = (event.target as Element).closest<SVGElement>("[data-node]")?.dataset.node;
    if (node) player.pick({ node });
  };
  return html`<h3>Where everyone is</h3>
    <div class="world" role="img" aria-label="Where the nodes are" @click=${pick}>${drawing(drawn)}</div>
    <p class="help">m1 is phone 1, s1 station 1 and f1 server 1. A dot takes no part.</p>`;
}
