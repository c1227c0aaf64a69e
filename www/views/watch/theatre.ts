// The diagram with its sentence and its controls, as Watch, a lesson and an embedded run all show it.

import { html, type TemplateResult } from "lit-html";
import type { Overview } from "../../../pkg/commitlab_wasm.js";
import type { Player } from "../../runners/player.ts";
import "../../styles/diagram.css";
import "../../styles/watch.css";
import { caption, controls } from "./controls.ts";
import { diagram } from "./diagram.ts";
import { faultBox, type Striking } from "./faults.ts";
import { type ShownScript, sourceLines } from "./source.ts";

/** A run on show, and what its reader may do with it. */
export interface Show {
  player: Player;
  overview: Overview;
  changed: () => void;
  /** Each side's colour, as the charts have it. */
  colours?: (string | undefined)[];
  /** With this, faults can be added. */
  striking?: Striking;
  /** Called when the reader picks a node, to see more of it. */
  inspect?: () => void;
  /** With this, the lines that send and print are shown. */
  script?: ShownScript;
  /** What is still to come is hidden. */
  isVeiled?: boolean;
  /** Other buttons lead the reader through it. */
  isLed?: boolean;
}

export function theatre(show: Show): TemplateResult {
  return html`<div class="theatre ${show.player.status === "ready" ? "" : "stale"}">
    ${diagram(show)} ${caption(show)} ${sourceLines(show)} ${controls(show)} ${faultBox(show)}
  </div>`;
}
