// Watch, for the history of a live run that the reader has opened.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { Player } from "../runners/player.ts";
import type { Session } from "../session/index.ts";
import { WorkerClient } from "../workers/client.ts";
import type { LiveSource } from "../workers/queries.ts";
import { entered } from "./inputs.ts";
import { notice } from "./status.ts";
import { story } from "./watch/story.ts";
import { theatre } from "./watch/theatre.ts";

/** It has a player of its own, so that the experiment behind the history keeps its place in Watch. */
let player: Player | undefined;
let shown: LiveSource | undefined;

/** Goes to another transaction of the run that is shown, or puts the simulated one beside it. */
export function watchLive(changes: Partial<LiveSource>): void {
  if (!shown) return;
  shown = { ...shown, ...changes };
  void player?.open(shown);
}

function pickers({ transaction, isBesideSimulated }: LiveSource, transactions: number): TemplateResult {
  const goTo = (event: Event): void =>
    watchLive({ transaction: Math.max(1, Math.min(Math.round(Number(entered(event))), transactions)) });
  const toggle = (): void => watchLive({ isBesideSimulated: !isBesideSimulated });
  return html`<div class="row">
    <label class="chooser"><span>Transaction</span>
      <input type="number" min="1" max=${transactions} .value=${live(String(transaction))} @change=${goTo} /></label>
    <label class="switch"><input type="checkbox" .checked=${live(isBesideSimulated)} @change=${toggle} /> Beside the simulated run</label>
  </div>`;
}

/** It starts at the transaction `first`, of so many in all. */
export function liveRun(session: Session, first: number, transactions: number): TemplateResult | typeof nothing {
  const opened = session.runners.history.live;
  if (!opened) return nothing;
  player ??= new Player(new WorkerClient(), session.changed, () => {});
  if (shown?.history !== opened.history) {
    shown = { ...opened, transaction: first, isBesideSimulated: false };
    player.clear();
    void player.open(shown);
  }
  const { status, failure } = player;
  // The two first differ at once, by some microseconds, which is worth no mark.
  const overview = player.overview && { ...player.overview, difference: null };
  return html`<section class="live-run" data-status=${status}>
    <h2>Watch the live run</h2>
    ${failure ? notice("warning", `It cannot be shown: ${failure.message}.`) : pickers(shown, transactions)}
    ${overview ? [theatre({ player, overview, changed: session.changed }), overview.sides.map((side) => story(side))] : nothing}
  </section>`;
}
