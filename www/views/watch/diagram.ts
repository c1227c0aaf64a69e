// The sequence diagram in its scrolling window, and the controls of its playhead.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { ref } from "lit-html/directives/ref.js";
import { styleMap } from "lit-html/directives/style-map.js";
import type { Overview, Snapshot } from "../../../pkg/commitlab_wasm.js";
import type { Player } from "../../runners/player.ts";
import { drawing } from "../drawing.ts";
import { type Choice, chooser } from "../inputs.ts";

/** The width of the times and the height of the lanes' heads, as the simulator draws them. */
const EDGE = 68;
const SPEEDS: Choice[] = ["0.5", "1", "2", "5", "20"].map((speed) => [speed, `${speed}×`]);

let observed: { element: Element; observer: ResizeObserver } | undefined;
let followed = -1;
let sighted: Snapshot | undefined;

function report(player: Player, { scrollLeft, scrollTop, clientWidth, clientHeight }: Element): void {
  player.see({ left: scrollLeft, top: scrollTop, width: clientWidth - EDGE, height: clientHeight - EDGE });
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
    const { frame, snapshot, panel, message, y, moves } = player;
    for (const part of element.querySelectorAll(".picked")) part.classList.remove("picked");
    for (const part of element.querySelectorAll(`[data-panel="${panel}"][data-message="${message}"]`))
      part.classList.add("picked");
    const x = (snapshot?.across ?? Number.NaN) * (frame?.width ?? 0);
    const isAside = x < element.scrollLeft || x > element.scrollLeft + element.clientWidth - 2 * EDGE;
    if (player.follows && sighted !== snapshot && isAside) element.scrollLeft = x - element.clientWidth / 2;
    sighted = snapshot;
    if (followed === moves || !frame) return;
    followed = moves;
    const room = element.clientHeight - EDGE;
    if (y < element.scrollTop + 30 || y > element.scrollTop + room) element.scrollTop = y - room / 3;
    else element.scrollTop = Math.max(element.scrollTop, y - room * 0.75);
  });
}

function keys(player: Player, inspect: () => void): (event: KeyboardEvent) => void {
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
    const isTaken = (event.target as Element).matches(event.key === " " ? "button, select" : "select");
    if (!action || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
    inspect();
  };
}

export function controls(player: Player, overview: Overview, inspect: () => void): TemplateResult {
  const doing = (action: () => void) => (): void => {
    action();
    inspect();
  };
  const scrub = (event: Event): void => doing(() => player.goTo((event.target as HTMLInputElement).valueAsNumber))();
  const pace = (speed: string): void => {
    player.speed = Number(speed);
  };
  return html`<div class="row controls" @keydown=${keys(player, inspect)}>
      <button class="primary play" title="Space" @click=${doing(() => player.toggle())}>${player.playing ? "Pause" : "Play"}</button>
      <button aria-label="Step back" title="Step back (↑)" @click=${doing(() => player.stepBy(-1))}>↑</button>
      <button aria-label="Step on" title="Step on (↓)" @click=${doing(() => player.stepBy(1))}>↓</button>
      <input type="range" aria-label="Playhead" aria-valuetext=${player.snapshot?.time ?? nothing} max=${overview.steps.length - 1}
        .value=${live(String(player.step))} @input=${scrub} />
      <output aria-live="off">${player.snapshot?.time}</output>
      ${chooser("Speed", SPEEDS, String(player.speed), pace)}
    </div>
    <p class="happenings" aria-live=${player.playing ? "off" : "polite"}>${player.snapshot?.happenings.join(" ")}</p>`;
}

export function diagram(player: Player, overview: Overview, inspect: () => void): TemplateResult {
  const { frame } = player;
  const pick = (event: MouseEvent): void => {
    const target = event.target as Element;
    const { panel, node, message, y } = target.closest<SVGElement>("[data-panel]")?.dataset ?? {};
    const lanes = target.closest(".lanes, .times");
    if (node) {
      player.pick({ panel: Number(panel), node });
      inspect();
    } else if (message) {
      player.pick({ panel: Number(panel), message: Number(message) });
      player.seek(Number(y), false);
    } else if (lanes) {
      player.seek(event.clientY - lanes.getBoundingClientRect().top, false);
    }
  };
  const pixels = { width: frame?.width, height: overview.height, left: frame?.left, top: frame?.top, y: player.y };
  const sizes = Object.fromEntries(Object.entries(pixels).map(([name, size]) => [`--${name}`, `${size ?? 0}px`]));
  return html`<div class="diagram" tabindex="0" role="img" style=${styleMap(sizes)}
    aria-label="Sequence diagram. ${overview.heading}. Space plays, and the up and down arrows step through its events."
    ${ref((element) => attend(player, element))} @scroll=${(event: Event) => report(player, event.target as Element)}
    @keydown=${keys(player, inspect)} @click=${pick}>
    <div class="corner"></div>
    <div class="heads">${frame ? drawing(frame.head) : nothing}</div>
    <div class="times">${frame ? drawing(frame.ruler) : nothing}</div>
    <div class="lanes">${frame ? drawing(frame.body) : nothing}<div class="playhead"></div></div>
  </div>`;
}
