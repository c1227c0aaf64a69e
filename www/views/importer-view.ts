// What was understood of a trace file, with each guess open to correction.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Import, Knob, Question } from "../../pkg/commitlab_wasm.js";
import type { Importer } from "../runners/importer.ts";
import { adoptTrace } from "../session/files.ts";
import type { Session } from "../session/index.ts";
import { drawing } from "./drawing.ts";
import { type Choice, chooser, entered } from "./inputs.ts";
import { count, grouped } from "./numbers.ts";
import { notice, refusalAt } from "./status.ts";
import { explained } from "./terms.ts";

const ROLES: Choice[] = [
  ["_", "not used"],
  ["t", "time (t)"],
  ["a", "one node (a)"],
  ["b", "other node (b)"],
  ["device", "device"],
  ["place", "place"],
  ["start", "start"],
  ["end", "end"],
  ["duration", "duration"],
  ["state", "up or down"],
];
const ENDINGS: Choice[] = [
  ["repeat", "it repeats"],
  ["hold", "links stay as they are"],
  ["offline", "all go offline"],
  ["stop", "measurement stops"],
];
const LISTED_IDS = 100;

function box(label: string, help: string, value: string, enter: (text: string) => void): TemplateResult {
  return html`<div><label class="chooser"><span>${label}</span>
    <input autocomplete="off" spellcheck="false" .value=${value} @change=${(event: Event) => enter(entered(event).trim())} /></label>
    <p class="help">${explained(help)}</p></div>`;
}

function knob(importer: Importer, { name, label, help, value, choices }: Knob): TemplateResult {
  const correct = (text: string): void => void importer.correct(name, text);
  if (choices.length === 0) return box(label, help, importer.table[name] ?? value, correct);
  return html`<div>${chooser(
    label,
    choices.map((own): Choice => [own, own]),
    value,
    correct,
  )}<p class="help">${explained(help)}</p></div>`;
}

function question(importer: Importer, { key, text, answers }: Question): TemplateResult {
  const buttons = answers.map(
    ([value, words]) => html`<button @click=${() => importer.correct(key, value)}>${words}</button>`,
  );
  return notice("warning", html`<div class="question"><b>${text}</b> ${buttons} <span>Or say so below.</span></div>`);
}

function firstLines({ lines = [], format }: Import): TemplateResult | typeof nothing {
  if (lines.length === 0) return nothing;
  const isTable = format === null || format === "contacts" || format === "visits";
  return html`<h2 id="columns">Its first lines</h2>
    ${isTable ? nothing : html`<p class="help">The format “${format}” fixes what each part of a line means, so there are no roles to choose.</p>`}
    <pre class="scroll" tabindex="0" role="region" aria-labelledby="columns">${lines.join("\n")}</pre>`;
}

function columns(importer: Importer, report: Import): TemplateResult | typeof nothing {
  const { header, rows, columns: understood } = report;
  if (rows.length === 0) return firstLines(report);
  const given = importer.table.columns?.split(",") ?? understood;
  const roles = Array.from(
    { length: Math.max(header.length, ...rows.map((row) => row.length)) },
    (_, index) => given[index] ?? "_",
  );
  const assign = (index: number, event: Event): void => {
    roles[index] = entered(event);
    void importer.correct("columns", roles.join(",").replace(/(,_)+$/, ""));
  };
  const head = (
    role: string,
    index: number,
  ): TemplateResult => html`<th scope="col">${header[index] || `Column ${index + 1}`}<br />
    <select aria-label="The role of column ${index + 1}" @change=${(event: Event) => assign(index, event)}>
      ${ROLES.map(([value, words]) => html`<option value=${value} .selected=${live(value === role)}>${words}</option>`)}
    </select></th>`;
  return html`<h2 id="columns">Its first rows</h2>
    <p class="help">Above each column is the role that it was given. Change any that is wrong. A table needs
      two nodes, or a device and a place. It also needs a time or a start.
      ${importer.table.columns === undefined ? nothing : html`<button class="link" @click=${() => importer.correct("columns", "")}>Undo my changes to the roles</button>`}</p>
    <div class="scroll rows" tabindex="0" role="region" aria-labelledby="columns"><table>
      <thead><tr>${roles.map(head)}</tr></thead>
      <tbody>${rows.map((row) => html`<tr>${roles.map((role, index) => html`<td class=${role === "_" ? "unused" : ""}>${row[index]}</td>`)}</tr>`)}</tbody>
    </table></div>`;
}

function facts(report: Import): TemplateResult | typeof nothing {
  const some = (ids: string[]): string => ids.slice(0, LISTED_IDS).join(", ") + (ids.length > LISTED_IDS ? ", …" : "");
  const { format, unit, span, ids, places, contacts, outages, online_share: share, skipped, notes } = report;
  const rows: [string, unknown][] = [
    ["Format", format],
    ["Times", unit],
    ["Span", span],
    ["Nodes", ids.length > 0 && `${grouped(ids.length)}: ${some(ids)}`],
    ["Places", places.length > 0 && `${grouped(places.length)}: ${some(places)}`],
    [outages === null ? "Contacts" : "Outages", contacts !== null && grouped(outages ?? contacts)],
    ["Online", share !== null && `${(share * 100).toPrecision(3)}% of the time`],
    ...skipped.map((own): [string, string] => [
      "Skipped",
      `${count(own.rows, "row")}, from line ${own.first_line}: ${own.reason}`,
    ]),
    ...notes.map((note): [string, string] => ["Note", note]),
  ];
  const known = rows.filter(([, fact]) => fact);
  if (known.length === 0) return nothing;
  return html`<h2>What was understood</h2>
    <dl>${known.map(([name, fact]) => html`<dt>${explained(name)}</dt><dd>${fact}</dd>`)}</dl>`;
}

function replay(session: Session, report: Import): TemplateResult {
  const { importer } = session.runners;
  const { window, table } = importer;
  const correct = (key: string) => (text: string) => void importer.correct(key, text);
  const set = (change: Partial<typeof window>): void => {
    Object.assign(window, change);
    session.changed();
  };
  const busiest = (): void => set({ from: `${(report.busiest_hour_s ?? 0) / 3600}h`, window: "1h" });
  const isLink = report.format === "mahimahi";
  const moves = report.form?.[1].some((own) => own.name === "range");
  return html`<h2>How to replay it</h2>
    <div class="knobs">
      ${isLink ? nothing : box("Fixed stations", "The ids that give access to the network, with commas between them. w* is all that begin with w.", table.stations ?? "", correct("stations"))}
      ${moves ? box("Masts", "Further stations, each as x,y in metres, with semicolons between them.", table.masts ?? "", correct("masts")) : nothing}
      ${isLink ? nothing : box("Shortest contact", "A shorter one is made this long.", table.shortest ?? "0s", correct("shortest"))}
      ${box("From", "How far into the trace a run begins.", window.from, (from) => set({ from }))}
      ${box("Window", "How much of the trace is used from there on.", window.window, (text) => set({ window: text }))}
      <div>${chooser("At its end", ENDINGS, window.ending, (ending) => set({ ending }))}</div>
    </div>
    <div class="row">
      ${(report.end_s ?? 0) - (report.start_s ?? 0) > 7200 ? html`<button @click=${busiest}>Use the busiest hour</button>` : nothing}
      ${report.places.length === 0 && report.ids.length > 10 ? html`<button @click=${() => correct("stations")(report.busiest.join(", "))}>Make the five busiest ids stations</button>` : nothing}
    </div>`;
}

export function importer(session: Session): TemplateResult {
  const { importer } = session.runners;
  const { file, report, busy, failure } = importer;
  const problem =
    report?.problem && `${report.problem.line ? `line ${report.problem.line}: ` : ""}${report.problem.reason}`;
  const [timeline, knobs = []] = report?.form ?? [];
  const isReady = !busy && !failure && typeof report?.mobiles === "number";
  return html`<main class="importer" data-status=${busy ? "reading" : "read"}>
    <h1>What is in ${file?.name}?</h1>
    <p class="description">${explained("This file is read as a trace. Nothing has run yet: check what was understood, and correct any guess. The file stays in your browser.")}</p>
    <div class="row">
      <button class="primary" ?disabled=${!isReady} @click=${() => adoptTrace(session)}>Run the protocols on it</button>
      <button @click=${() => importer.show(false)}>Cancel</button>
      ${busy ? html`<progress aria-label="Reading the file"></progress>` : nothing}
    </div>
    ${refusalAt(session, "trace")}
    ${failure || problem ? notice("error", `${file?.name} cannot be read so: ${failure || problem}`) : nothing}
    ${report?.question ? question(importer, report.question) : nothing}
    ${report ? columns(importer, report) : nothing}
    ${report && !failure ? facts(report) : nothing}
    ${timeline && !failure ? html`<div class="scroll timeline" tabindex="0" role="img" aria-label="When the mobiles are online">${drawing(timeline)}</div>` : nothing}
    ${report && report.contacts !== null ? replay(session, report) : nothing}
    ${report ? html`<h2>How to read it</h2><div class="knobs">${knobs.map((own) => knob(importer, own))}</div>` : nothing}
  </main>`;
}
