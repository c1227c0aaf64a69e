// The Watch view: the diagram of one run, and beside it a pane with all the rest.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Listed, Overview } from "../../../pkg/commitlab_wasm.js";
import type { Job } from "../../runners/job.ts";
import { isEmbedded } from "../../session/display.ts";
import type { Session } from "../../session/index.ts";
import { drawing } from "../drawing.ts";
import { type Choice, chooser } from "../inputs.ts";
import { settings } from "../settings.ts";
import { departure, failureNotice, notice, notices, scriptNotice } from "../status.ts";
import { explained } from "../terms.ts";
import { faultList } from "./faults.ts";
import { inspector, stateDiagrams, world } from "./inspector.ts";
import { picture } from "./picture.ts";
import { exportMenu, exportNotes, protocolPickers, runPickers, speed } from "./run.ts";
import { ending, firstDifference, story } from "./story.ts";
import { type Show, theatre } from "./theatre.ts";
import { amongOthers, transactions } from "./transactions.ts";

type Pane = "Story" | "Inspect" | "Transactions" | "Settings";

let pane: Pane = "Story";

/** The script that the player's lines are of. */
function scriptOf(session: Session, job: Job, { sides }: Overview): Listed | undefined {
  const { line, panel } = session.runners.player;
  const clicked = line === undefined ? undefined : sides[panel];
  return [clicked, ...sides].flatMap((side) => job.scripts.filter(({ label }) => label === side?.label))[0];
}

function showOf(session: Session, job: Job, overview: Overview): Show {
  const colour = (label: string): string | undefined =>
    (
      job.outline.protocols.find((own) => own.label === label) ??
      session.catalog.protocols.find((own) => own.name === label)
    )?.colour;
  const colours = overview.sides.map((side) => colour(side.label));
  const entry = scriptOf(session, job, overview);
  const open = (line: number): void => session.navigation.write({ name: entry?.name, line });
  const script = entry?.script ? { text: entry.script, open: isEmbedded ? undefined : open } : undefined;
  return { player: session.runners.player, overview, changed: session.changed, colours, script };
}

function numbered({ focus, transactions }: Overview): string {
  return typeof focus.transaction === "number" && transactions > 1 ? `, transaction ${focus.transaction}` : "";
}

function storyPane(session: Session, job: Job, show: Show): TemplateResult {
  const { overview } = show;
  return html`${amongOthers(session, job, overview)} ${faultList(show)}
    ${overview.sides.map((side, panel) => [ending(side), picture(show, panel)])}
    ${overview.sides.map((side) => story(side, numbered(overview)))}
    ${firstDifference(show)}
    ${job.outline.description ? html`<h2>About this experiment</h2><p class="description">${explained(job.outline.description)}</p>` : nothing}
    ${departure(session, job)}
    <h2>How to read the diagram</h2>
    <p>Each node has a line, time runs down, and each arrow is a message. Click an arrow or a line to add a fault there.</p>
    <div class="key" role="img" aria-label="Key to the diagram">${overview.key.map(drawing)}</div>
    ${speed(session)}`;
}

function inspectPane(show: Show): TemplateResult {
  const { player, overview } = show;
  const sides = overview.sides.map((side, index): Choice => [String(index), side.title]);
  const nodes = overview.sides[player.panel]?.nodes ?? [];
  return html`${sides.length > 1 ? chooser("Under", sides, String(player.panel), (panel) => player.pick({ panel: Number(panel) })) : nothing}
    ${chooser("Node", nodes, player.snapshot?.node?.node ?? "", (node) => player.pick({ node }))}
    ${picture(show, player.panel)} ${inspector(player)} ${stateDiagrams(player)} ${world(player)}`;
}

function stage(session: Session, job: Job, overview: Overview): TemplateResult {
  const open = (own: Pane): void => {
    pane = own;
    session.changed();
  };
  const show: Show = {
    ...showOf(session, job, overview),
    striking: { setFaults: (faults) => session.editor.setFaults(faults) },
    inspect: () => open("Inspect"),
  };
  const panes: Record<Pane, () => unknown> = {
    Story: () => storyPane(session, job, show),
    Inspect: () => inspectPane(show),
    Transactions: () => [runPickers(session, job, overview), transactions(session, overview)],
    Settings: () => settings(session, job),
  };
  const tab = (own: Pane): TemplateResult =>
    html`<button aria-pressed=${own === pane} @click=${() => open(own)}>${own}</button>`;
  return html`${theatre(show)}
    <div class="choice">${protocolPickers(session, overview)} ${exportMenu(session, job, overview)}</div>
    <div class="pane">
      <div class="tabs">${(Object.keys(panes) as Pane[]).map(tab)}</div>
      <div class="pane-body" data-pane=${pane}>${panes[pane]()}</div>
    </div>`;
}

function messages(session: Session, job: Job): TemplateResult {
  const { status, overview, failure } = session.runners.player;
  const ask = html`<span>Even one run of this experiment is large.</span>
    <button class="primary" @click=${() => session.runners.start(true)}>Run it</button>`;
  return html`<div class="messages">
    ${notices(session, job)} ${status === "idle" && !job.outline.overload ? notice("warning", ask) : nothing}
    ${failure && status === "ready" ? failureNotice(session, "This run cannot be shown:", failure) : nothing}
    ${overview?.stop && status === "ready" ? scriptNotice(session, overview.stop) : nothing}
    ${status === "loading" && !overview ? html`<p class="progress">Recording the run…</p>` : nothing}
    ${exportNotes(job)}
  </div>`;
}

function title(job: Job): TemplateResult {
  return html`<h1>${explained(job.outline.title || "Untitled experiment")}</h1>`;
}

export function watch(session: Session, job: Job): TemplateResult {
  const { status, overview } = session.runners.player;
  return html`<main class="watch" data-status=${status}>
    ${title(job)} ${messages(session, job)} ${overview && status !== "idle" ? stage(session, job, overview) : nothing}
  </main>`;
}

/** The run alone, for a slide or a course page. */
export function embeddedRun(session: Session, job: Job): TemplateResult {
  const { status, overview } = session.runners.player;
  return html`<main class="embedded-run" data-status=${status}>
    ${title(job)} ${messages(session, job)} ${overview && status !== "idle" ? theatre(showOf(session, job, overview)) : nothing}
  </main>`;
}
