// How the run is going, and what the reader must know about it.

import { html, nothing, type TemplateResult } from "lit-html";
import { type ScriptProblem, Study } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import { isEmbedded } from "../session/display.ts";
import { openTrace } from "../session/files.ts";
import type { Session } from "../session/index.ts";
import { simulated, withStudy } from "../studies.ts";
import { DownloadFailure, scriptProblem } from "../workers/failures.ts";
import { faultText, reproducer } from "./failure.ts";
import { count, grouped } from "./numbers.ts";
import { explained } from "./terms.ts";

function roughly(seconds: number): string {
  if (seconds < 90) return count(Math.round(seconds), "second");
  if (seconds < 5400) return count(Math.round(seconds / 60), "minute");
  return seconds < 172_800 ? count(Math.round(seconds / 3600), "hour") : count(Math.round(seconds / 86_400), "day");
}

/** `more` stands at the end of the line. */
export function progress(job: Job, more: unknown = nothing): TemplateResult {
  const runs = job.planned;
  const [least = 0, most = 0] = job.picture?.summary.replications ?? [];
  const checked = (job.picture?.summary.verdicts ?? []).reduce((total, verdict) => total + verdict.checked, 0);
  const part = `${grouped(job.finished)} of ${count(runs, "run")}`;
  const again = html`<button @click=${() => job.start()}>Go on</button>`;
  const lines = {
    waiting: () => html`<span>Not started.</span>`,
    running: () => html`<progress aria-label="Runs finished" max=${runs} value=${job.finished}></progress>
      <span>${part}</span><button @click=${() => job.cancel()}>Cancel</button>`,
    cancelled: () => html`<span>Cancelled after ${part}.</span>${again}`,
    failed: () => html`<span>Stopped after ${part}.</span>${again}`,
    done: () =>
      html`<span>Simulated and checked ${count(checked, "transaction")} in ${job.seconds.toFixed(1)} s, with
        ${least < most ? `${least} to ` : ""}${explained(count(most, "replication"))} at each point.</span>`,
  };
  return html`<div class="progress">${lines[job.status]()}${more}</div>`;
}

export function notice(kind: "good" | "warning" | "error", content: unknown): TemplateResult {
  return html`<div class="notice ${kind}" role=${kind === "error" ? "alert" : "status"}>${content}</div>`;
}

/** With `ifNot`, results that were reproduced get no notice. */
export function reproduction(session: Session, job: Job, ifNot = false): TemplateResult | typeof nothing {
  const saved = job.outline.provenance;
  if (!saved || job.status !== "done") return nothing;
  if (saved.fingerprint === job.picture?.summary.fingerprint) {
    if (ifNot || session.loader.revisiting) return nothing;
    return notice(
      "good",
      `Reproduced: these are exactly the results that were saved, with commitlab ${saved.version}.`,
    );
  }
  const here = session.catalog.commitlab;
  const cause =
    saved.version === here ? "This is the same version, so the link or file was altered." : `This is ${here}.`;
  return notice(
    "warning",
    `Not reproduced: these results differ from those saved with commitlab ${saved.version}. ${cause}`,
  );
}

function size(job: Job): TemplateResult {
  const { runs, transactions } = job.outline;
  return html`<span>This experiment is large: ${count(runs, "run")} and ${count(transactions, "transaction")}, which may
    take about ${roughly(job.expectedSeconds)} here.</span>
    <button class="primary" @click=${() => job.start()}>Run it</button>`;
}

/** What each preset simulates, by name. */
const presetRuns = new Map<string, string>();

/** A link from an earlier version has the description that its preset had then. */
function undescribed(experiment: string): string {
  return experiment.replace(/^description = .*\n/m, "");
}

/** Warns that a preset's title and description were written for other settings. */
export function departure(session: Session, job: Job): TemplateResult | typeof nothing {
  const name = [...session.catalog.presets, ...session.catalog.scenes].find(
    (preset) => preset.title === job.outline.title,
  )?.name;
  if (!name || job.isPreset) return nothing;
  if (!presetRuns.has(name)) presetRuns.set(name, undescribed(withStudy(Study.preset(name), simulated)));
  if (presetRuns.get(name) === undescribed(job.simulated)) return nothing;
  return html`<span class="departure">Settings changed, so the text above may not hold.
    <button @click=${() => session.navigation.openPreset(name)}>Reset</button></span>`;
}

const REFUSED: Record<string, string> = {
  link: "These are not the link's results, because it could not be opened:",
  file: "The file could not be opened:",
  view: "The chart could not be added:",
  fault: "The fault could not be added:",
  focus: "That cannot be shown:",
};

export function failed(reason: string): TemplateResult {
  return notice("error", html`<div><p>${faultText(reason)}</p>${reproducer()}</div>`);
}

/** Leads to a script in Write, at a line if one is known. */
export function editButton(session: Session, name: string, line: number | null): unknown {
  if (isEmbedded) return nothing;
  const label = line ? `Edit line ${line}` : "Edit the script";
  return html`<button @click=${() => session.navigation.write({ name, line })}>${label}</button>`;
}

export function problemText({ line, handler, reason }: ScriptProblem): string {
  const place = [line && `Line ${line}`, handler && `${line ? "in" : "In"} ${handler}`].filter(Boolean).join(", ");
  const sentence = place ? `${place}: ${reason}` : reason.charAt(0).toUpperCase() + reason.slice(1);
  return /[.?!]$/.test(sentence) ? sentence : `${sentence}.`;
}

export function scriptNotice(session: Session, problem: ScriptProblem): TemplateResult {
  const words = html`<span><b>The script “${problem.protocol}” has an error.</b> ${problemText(problem)}</span>`;
  return notice("error", [words, editButton(session, problem.protocol, problem.line)]);
}

/** Says what failed after `lead`. If a script is at fault, it says that instead, and leads to the line. */
export function failureNotice(session: Session, lead: string, error: Error, more: unknown = nothing): TemplateResult {
  const problem = scriptProblem(error);
  return problem ? scriptNotice(session, problem) : notice("error", html`<span>${lead} ${error.message}</span>${more}`);
}

function stopped(session: Session, failure: Error): TemplateResult {
  if (scriptProblem(failure)) return failureNotice(session, "", failure);
  if (!(failure instanceof DownloadFailure)) return failed(failure.message);
  return notice("error", "The rest of the simulator could not be downloaded. Check the connection, and press Go on.");
}

export function chooseFile(label: string): TemplateResult {
  return html`<button @click=${() => document.getElementById("file")?.click()}>${label}</button>`;
}

function traceNotice(session: Session, job: Job): TemplateResult | typeof nothing {
  const { trace, controls } = job.outline;
  if (!controls.some((control) => control.key === "connectivity.ending") || session.workspace.mode !== "compare")
    return nothing;
  const { importer } = session.runners;
  const link = trace?.is_linked
    ? "A link carries its contacts."
    : "It is too large for a link, which will ask for the file. This browser keeps it for a reload.";
  const again = html`<button @click=${() => importer.show(true)}>See how it was read</button>`;
  return html`<p class="progress traced"><span>${trace ? `Replaying ${trace.file}. ${link}` : "Replaying a synthetic sample."}</span>
    ${trace && importer.file?.name === trace.file ? again : nothing} ${chooseFile(trace ? "Use another trace…" : "Use a trace of your own…")}</p>`;
}

/** What keeps the results that were asked for from being shown. */
export function obstacles(session: Session, job: Job): unknown[] {
  const refusal = session.refusals.last;
  const lead = refusal && REFUSED[refusal.place];
  const compares = session.workspace.mode === "compare";
  const { overload } = job.outline;
  return [
    lead ? notice("error", html`<span><b>${lead}</b> ${refusal.message}</span>`) : nothing,
    overload ? notice("error", html`<span><b>This experiment is too heavy to run:</b> ${overload}</span>`) : nothing,
    compares && job.status === "waiting" && !overload ? notice("warning", size(job)) : nothing,
    compares && job.status === "failed" && job.failure ? stopped(session, job.failure) : nothing,
  ];
}

function overloaded(job: Job): TemplateResult | typeof nothing {
  const verdicts = job.picture?.summary.verdicts ?? [];
  const titles = verdicts.filter((verdict) => verdict.overloaded > 0).map((verdict) => verdict.title);
  if (titles.length === 0) return nothing;
  // A title may have a comma of its own.
  const names = new Intl.ListFormat("en-GB").format(
    titles.map((title) => (title.includes(",") ? `“${title}”` : title)),
  );
  return notice("warning", `Some runs of ${names} are overloaded. See “Did they stay correct?” below.`);
}

export function notices(session: Session, job: Job): unknown[] {
  const refusal = session.refusals.last;
  const shortfall = job.picture?.summary.replications[2];
  const compares = session.workspace.mode === "compare";
  const otherTrace = refusal?.otherTrace;
  const insist = otherTrace
    ? html`<button @click=${() => openTrace(session, otherTrace, true)}>Use this file all the same</button>`
    : nothing;
  const { key, warnings } = session.loader.traceWarnings;
  return [
    obstacles(session, job),
    refusal?.waiting === undefined
      ? traceNotice(session, job)
      : notice(
          "warning",
          html`<span>Drop its trace file here, or choose it. It is read in your browser.</span>${chooseFile("Choose the trace file…")}${insist}`,
        ),
    session.workspace.draft.unapplied && !refusal
      ? notice("warning", "The charts and the link are not from your text: it has not been run yet.")
      : nothing,
    compares ? reproduction(session, job) : nothing,
    compares ? overloaded(job) : nothing,
    compares && shortfall ? notice("warning", shortfall) : nothing,
    job.outline.warnings.map((warning) => notice("warning", html`<span>${explained(warning)}</span>`)),
    key === job.outline.trace?.key ? warnings.map((warning) => notice("warning", `In the trace: ${warning}`)) : nothing,
  ];
}

/** The message for input that was refused at this place, if any was. */
export function refusalAt(session: Session, place: string): TemplateResult | typeof nothing {
  return session.refusals.last?.place === place
    ? html`<p class="refusal" role="alert">${session.refusals.last.message}</p>`
    : nothing;
}
