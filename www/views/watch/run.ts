// The choice of the run, its speed, and its downloads.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Overview, TraceFormat } from "../../../pkg/commitlab_wasm.js";
import { copy } from "../../browser/clipboard.ts";
import { save } from "../../browser/downloads.ts";
import type { Job } from "../../runners/job.ts";
import { base } from "../../session/address.ts";
import { embedCode } from "../../session/display.ts";
import type { Session } from "../../session/index.ts";
import { type Choice, chooser, protocolChoices } from "../inputs.ts";
import { menu } from "../menu.ts";
import { notice } from "../status.ts";

const EXPORTS: [TraceFormat, string, string][] = [
  ["svg", "SVG", "diagram.svg"],
  ["mermaid", "Mermaid", "diagram.mmd"],
  ["shiviz", "ShiViz", "shiviz.log"],
  ["perfetto", "Perfetto", "perfetto.json"],
  ["jsonl", "JSON lines", "history.jsonl"],
];
const SPEEDS: Choice[] = ["0.5", "1", "2", "5", "20"].map((speed) => [speed, `${speed}×`]);

/** What there is to say about the last export from this experiment. */
let exported: { job: Job; notes: TemplateResult[] } | undefined;

export function protocolPickers(session: Session, { focus }: Overview): TemplateResult {
  const choices = protocolChoices(session);
  return html`<div class="pickers">
    ${chooser("Protocol", choices, focus.protocol ?? "", (protocol) => session.navigation.watch({ protocol, only: null }))}
    ${chooser("Beside", [["", "nothing"], ...choices], focus.beside ?? "", (beside) => session.navigation.watch({ beside: beside || null }))}
  </div>`;
}

export function runPickers(session: Session, job: Job, { focus }: Overview): TemplateResult {
  const { points, replications } = job.outline;
  const numbered = (labels: string[]): Choice[] => labels.map((label, index) => [String(index + 1), label]);
  const numbers = Array.from({ length: Math.min(replications, 1000) }, (_, index) => String(index + 1));
  return html`${points.length > 1 ? chooser("At", numbered(points), String(focus.point), (point) => session.navigation.watch({ point: Number(point) })) : nothing}
    ${replications > 1 ? chooser("Replication", numbered(numbers), String(focus.replication), (own) => session.navigation.watch({ replication: Number(own), transaction: null })) : nothing}`;
}

export function speed(session: Session): TemplateResult {
  const { player } = session.runners;
  return chooser("Speed", SPEEDS, String(player.speed), (chosen) => {
    player.speed = Number(chosen);
  });
}

export function exportMenu(session: Session, job: Job, overview: Overview): TemplateResult {
  const tell = (notes: TemplateResult[]): void => {
    exported = { job, notes };
    session.changed();
  };
  const download = async (format: TraceFormat, name: string): Promise<void> => {
    job.setFocus({ ...overview.focus, at: job.outline.watch?.at });
    const trace = session.runners.player.client.ask("trace", job.study.shortToml(), format);
    const { text, warnings } = await trace.catch((error: Error) => ({ text: "", warnings: [error.message] }));
    if (text) save(job.outline.title, name, text, format === "svg" ? "image/svg+xml" : "text/plain");
    tell(warnings.map((warning) => notice("warning", `In that file, ${warning}.`)));
  };
  const embed = async (): Promise<void> => {
    session.runners.savePlayhead();
    const isCopied = await copy(embedCode(session.workspace.link(base()), job.outline.title));
    tell(isCopied ? [notice("good", "The HTML is copied. Paste it into a course page or a slide.")] : []);
  };
  return menu("Export", [
    EXPORTS.map(([format, label, name]) => html`<button @click=${() => download(format, name)}>${label}</button>`),
    html`<button @click=${embed}>Copy HTML to embed</button>`,
  ]);
}

export function exportNotes(job: Job): unknown {
  return exported?.job === job ? exported.notes : nothing;
}
