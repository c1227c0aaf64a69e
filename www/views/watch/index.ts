// The Watch view: which run, its story, its diagram, and the panel beside that.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Overview, Side, TraceFormat } from "../../../pkg/commitlab_wasm.js";
import { save } from "../../browser/downloads.ts";
import type { Job } from "../../runners/job.ts";
import type { Session } from "../../session/index.ts";
import { drawing } from "../drawing.ts";
import { type Choice, chooser, protocolChoices } from "../inputs.ts";
import { settings } from "../settings.ts";
import { departure, notice, notices } from "../status.ts";
import { controls, diagram } from "./diagram.ts";
import { breaker, script } from "./faults.ts";
import { inspector } from "./inspector.ts";
import { transactions } from "./transactions.ts";

const EXPORTS: [TraceFormat, string, string][] = [
  ["svg", "SVG", "diagram.svg"],
  ["mermaid", "Mermaid", "diagram.mmd"],
  ["shiviz", "ShiViz", "shiviz.log"],
  ["perfetto", "Perfetto", "perfetto.json"],
  ["jsonl", "JSON lines", "history.jsonl"],
];
/** With no more transactions than this, the list is not what a reader wants first. */
const FEW = 4;

type Pane = "Transactions" | "Inspect" | "Settings";

let pane: Pane | undefined;
let exported: { overview: Overview; warnings: string[] } | undefined;

function pickers(session: Session, job: Job, { focus }: Overview): TemplateResult {
  const { points, replications } = job.outline;
  const numbered = (labels: string[]): Choice[] => labels.map((label, index) => [String(index + 1), label]);
  const numbers = Array.from({ length: Math.min(replications, 1000) }, (_, index) => String(index + 1));
  const choices = protocolChoices(session);
  return html`${chooser("Protocol", choices, focus.protocol ?? "", (protocol) => session.navigation.watch({ protocol, only: null }))}
    ${chooser("Beside", [["", "nothing"], ...choices], focus.beside ?? "", (beside) => session.navigation.watch({ beside: beside || null }))}
    ${points.length > 1 ? chooser("At", numbered(points), String(focus.point), (point) => session.navigation.watch({ point: Number(point) })) : nothing}
    ${replications > 1 ? chooser("Replication", numbered(numbers), String(focus.replication), (own) => session.navigation.watch({ replication: Number(own), transaction: null })) : nothing}`;
}

function downloads(session: Session, job: Job, overview: Overview): TemplateResult {
  const download = async (format: TraceFormat, name: string): Promise<void> => {
    job.setFocus({ ...overview.focus, at: job.outline.watch?.at });
    const trace = session.runners.player.client.ask("trace", job.study.shortToml(), format);
    const { text, warnings } = await trace.catch((error: Error) => ({ text: "", warnings: [error.message] }));
    if (text) save(job.outline.title, name, text, format === "svg" ? "image/svg+xml" : "text/plain");
    exported = { overview, warnings };
    session.changed();
  };
  return html`<span class="group tools exports" role="group" aria-label="Download the diagram">
    <span aria-hidden="true">Diagram as</span>
    ${EXPORTS.map(([format, label, name]) => html`<button @click=${() => download(format, name)}>${label}</button>`)}
  </span>`;
}

function story({ title, story }: Side, heading: string): TemplateResult {
  const tone = story.is_violation ? "violation" : story.findings.length > 0 ? "caution" : story.outcome;
  return html`<div class="story" data-tone=${tone} role="status">
    <p><b>${title}${heading}.</b> <span class="outcome">${story.text}</span></p>
    ${story.findings.map((finding) => html`<p class="finding">${finding}</p>`)}
    ${story.claim ? html`<p class="help">${story.claim}</p>` : nothing}
  </div>`;
}

function stage(session: Session, job: Job, overview: Overview): TemplateResult {
  const { player } = session.runners;
  const panes: Record<Pane, () => unknown> = {
    Transactions: () => transactions(session, overview),
    Inspect: () => inspector(player, overview),
    Settings: () => settings(session, job),
  };
  const shown = pane ?? (overview.transactions > FEW ? "Transactions" : "Inspect");
  const show = (own: Pane): void => {
    pane = own;
    session.changed();
  };
  const inspect = (): void => {
    show("Inspect");
    document.querySelector(".theatre")?.scrollIntoView({ block: "nearest" });
  };
  const number = typeof overview.focus.transaction === "number" && overview.transactions > 1;
  const heading = number ? `, transaction ${overview.focus.transaction}` : "";
  return html`<div class="row">${pickers(session, job, overview)} ${downloads(session, job, overview)}</div>
    ${exported?.overview === overview ? exported.warnings.map((warning) => notice("warning", `In that file, ${warning}.`)) : nothing}
    <div class="stories">${overview.sides.map((side) => story(side, heading))}</div>
    ${script(session, job)}
    <div class="stage">
      <div class="theatre">
        ${controls(player, overview, inspect)} ${breaker(session, job, overview)}
        ${diagram(player, overview, inspect)}
        <div class="key" role="img" aria-label="Key to the diagram">${overview.key.map(drawing)}</div>
      </div>
      <div class="pane">
        <div class="tabs">
          ${(Object.keys(panes) as Pane[]).map((own) => html`<button aria-pressed=${own === shown} @click=${() => show(own)}>${own}</button>`)}
        </div>
        ${panes[shown]()}
      </div>
    </div>`;
}

export function watch(session: Session, job: Job): TemplateResult {
  const { status, overview, failure } = session.runners.player;
  const ask = html`<span>Even one run of this experiment is large.</span>
    <button class="primary" @click=${() => session.runners.start(true)}>Run it</button>`;
  return html`<div class="changed">${departure(session, job)}</div>
    ${notices(session, job)} ${status === "idle" && !job.outline.overload ? notice("warning", ask) : nothing}
    ${failure && status === "ready" ? notice("error", `This run cannot be shown: ${failure}`) : nothing}
    ${status === "loading" && !overview ? html`<p class="progress">Recording the run…</p>` : nothing}
    ${overview && status !== "idle" ? html`<div class="watch ${status === "ready" ? "" : "stale"}">${stage(session, job, overview)}</div>` : nothing}`;
}
