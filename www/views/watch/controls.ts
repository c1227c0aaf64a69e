// The controls of the playhead, and the sentence on its step.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Player } from "../../runners/player.ts";
import { explained } from "../terms.ts";
import { faultButton } from "./faults.ts";
import type { Show } from "./theatre.ts";

export function keys(player: Player): (event: KeyboardEvent) => void {
  const actions: Record<string, () => void> = {
    " ": () => player.toggle(),
    ArrowDown: () => player.stepBy(1),
    ArrowUp: () => player.stepBy(-1),
    PageDown: () => player.stepBy(10),
    PageUp: () => player.stepBy(-10),
    Home: () => player.goTo(0),
    End: () => player.goTo(Number.POSITIVE_INFINITY),
  };
  return (event) => {
    const action = actions[event.key];
    const isTaken = event.key === " " && (event.target as Element).matches("button");
    if (!action || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  };
}

export function goToDifference({ player, overview }: Show): void {
  if (overview.difference) player.goTo(player.stepAt(overview.difference.y));
}

export function controls(show: Show): TemplateResult {
  const { player, overview } = show;
  const scrub = (event: Event): void => player.goTo((event.target as HTMLInputElement).valueAsNumber);
  const difference = html`<button class="differs" @click=${() => goToDifference(show)}
    aria-label="First difference"><span aria-hidden="true">≠</span> <span class="wide">First difference</span></button>`;
  return html`<div class="controls" @keydown=${keys(player)}>
    <button class="play ${show.isLed ? "" : "primary"}" @click=${() => player.toggle()}>${player.playing ? "Pause" : "Play"}</button>
    <button aria-label="Step back" title="Step back (↑)" @click=${() => player.stepBy(-1)}>↑</button>
    <button aria-label="Step on" title="Step on (↓)" @click=${() => player.stepBy(1)}>↓</button>
    <input type="range" aria-label="Playhead" aria-valuetext=${player.snapshot?.time ?? nothing} max=${player.lastStep}
      .value=${live(String(Math.floor(player.position)))} @input=${scrub} />
    ${overview.difference && !show.isVeiled ? difference : nothing} ${faultButton(show)}
  </div>`;
}

export function caption({ player, overview, isLed }: Show): TemplateResult {
  const { time, captions = [] } = player.snapshot ?? {};
  // A lesson's own sentence covers several steps, and between two steps nothing happens.
  const lead = isLed || !Number.isInteger(player.destination) ? html`<span class="help">Last event: </span>` : nothing;
  const isAlone = overview.sides.length === 1;
  const line = (text: string, panel: number): TemplateResult | typeof nothing =>
    text
      ? html`<p>${lead}${isAlone ? nothing : html`<b>${overview.sides[panel]?.title}:</b> `}${explained(text)}</p>`
      : nothing;
  return html`<div class="caption">
    <output aria-live="off">${time}</output>
    <div class="happenings" aria-live=${player.playing ? "off" : "polite"} aria-busy=${!player.isSettled}>${captions.map(line)}</div>
  </div>`;
}
