// A chart beyond the mean, with the choice of the point and the replication that it shows.

import { html, nothing, type TemplateResult } from "lit-html";
import { detailTitle, type Plot, type Spot } from "../../pkg/commitlab_wasm.js";
import { DetailRenderer, type DetailState } from "../runners/detail-renderer.ts";
import type { Job } from "../runners/job.ts";
import { isEmbedded } from "../session/display.ts";
import type { Session } from "../session/index.ts";
import { chartActions, footnote, removeButton, tableOf } from "./chart-menu.ts";
import { figure } from "./figure.ts";
import { type Choice, chooser } from "./inputs.ts";
import { menu } from "./menu.ts";
import { failureNotice } from "./status.ts";

const renderer = new DetailRenderer();

export function detailPlot(session: Session, job: Job, name: string): Plot | undefined {
  return renderer.state(job, name, session.changed).detail?.plot;
}

function isTimeline(name: string): boolean {
  return name.startsWith("timeline.");
}

/** Offers the places from 1 on. One beyond the last means the last. */
function place(label: string, words: string[], chosen: number, choose: (place: number) => void): unknown {
  if (words.length < 2) return nothing;
  const choices = words.map((text, index): Choice => [String(index + 1), text]);
  return chooser(label, choices, String(Math.min(chosen, words.length)), (value) => choose(Number(value)));
}

function controls({ editor }: Session, job: Job, name: string, replications: number): unknown {
  if (name.startsWith("throughput_against.")) return nothing;
  const { points, point, replication } = job.outline;
  const numbers = Array.from({ length: isTimeline(name) ? replications : 0 }, (_, index) => String(index + 1));
  return html`<div class="places">
    ${place("At", points, point, (chosen) => editor.setView({ point: chosen }))}
    ${place("Replication", numbers, replication, (chosen) => editor.setView({ replication: chosen }))}
  </div>`;
}

function placeholder(session: Session, job: Job, name: string, { failure }: DetailState): TemplateResult {
  const title = detailTitle(name);
  const retry = (): void => {
    renderer.reset();
    session.changed();
  };
  const isDrawing = job.status !== "running" && job.finished > 0;
  const words = isDrawing ? "Looking at the runs in detail…" : "This chart follows once the runs are in.";
  return html`<figure data-metric=${name} class="awaited">
    <div class="top">
      <h2 class="title">${title}</h2>
      ${isEmbedded ? nothing : menu("Chart", removeButton(session, job, name), `Chart menu for ${title}`)}
    </div>
    ${
      failure === undefined
        ? html`<p class="help">${words}</p>`
        : failureNotice(
            session,
            "The chart could not be drawn:",
            failure,
            html`<button @click=${retry}>Try again</button>`,
          )
    }
  </figure>`;
}

export function detailChart(session: Session, job: Job, name: string): TemplateResult {
  const state = renderer.state(job, name, session.changed);
  if (!state.detail) return placeholder(session, job, name, state);
  const { plot, chart, table, replications } = state.detail;
  const isStale = !state.isFresh;
  if (isEmbedded) return figure(plot, session.changed, { isStale });
  // A percentile or a time slot does not say which transactions are behind it.
  const opens = !isStale && !isTimeline(name) && !name.startsWith("distribution.");
  const open = ({ cell }: Spot): void => session.navigation.watch({ ...cell, replication: null, transaction: null });
  return figure(plot, session.changed, {
    isStale,
    actions: chartActions(session, job, plot, isStale ? undefined : () => chart),
    controls: controls(session, job, name, replications),
    open: opens ? open : undefined,
    table: tableOf(plot, () => table),
    footnote: footnote(session, job, name),
  });
}
