// The goal, the conditions and the varied settings of a question.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import type { Control, Task } from "../../../pkg/commitlab_wasm.js";
import type { Job } from "../../runners/job.ts";
import { sections, sectionTitle } from "../form.ts";
import { type Choice, chooser, entered } from "../inputs.ts";
import { explained } from "../terms.ts";
import { type Condition, chosenProtocol, type Form, type Varied } from "./question.ts";

export type Change = (changed: Partial<Form>) => void;

const SIGNS: Choice[] = [
  ["<=", "at most"],
  [">=", "at least"],
];
const AIMS: Choice[] = [
  ["highest", "the highest"],
  ["lowest", "the lowest"],
];
/** What the usual conditions mean to someone who runs a system. */
const MEANINGS: Record<string, string> = {
  response_time_p99: "99 in 100 commits are answered within this time.",
  violations: "Transactions that are half done, or whose undoing fails.",
  dirty_commit_rate: "Commits that saw a change that is later undone. With a saga that can be oversold stock.",
  stuck: "Transactions in which some node waits for ever.",
};
const VARYING: Record<Task, [legend: string, help: string]> = {
  tune: ["Settings to tune", "Each protocol gets its own best values. Give a range such as 1s..30s, or a list."],
  map: ["The map's two settings", "Give each a range such as 0..20%, or a list. Protocols keep their own options."],
  sensitivity: ["Settings to move", "With none, every number that can matter is halved and doubled."],
};

const metricChoices = new WeakMap<Job, Choice[]>();

/** `chosen` may be a split of a metric, from a link. */
function metrics(job: Job, chosen: string): Choice[] {
  const read = (): Choice[] =>
    job.study
      .summary()
      .metrics.filter(({ name }) => name !== "outcomes" && !name.includes("."))
      .map(({ name, title }) => [name, title]);
  const known = metricChoices.get(job) ?? read();
  metricChoices.set(job, known);
  return known.some(([name]) => name === chosen) ? known : [...known, [chosen, chosen]];
}

function box(label: string, value: string, enter: (text: string) => void): TemplateResult {
  return html`<input aria-label=${label} autocomplete="off" spellcheck="false" .value=${live(value)}
    @input=${(event: Event) => enter(entered(event))} />`;
}

function removeButton(what: string, remove: () => void): TemplateResult {
  return html`<button type="button" class="link" @click=${remove}>Remove <span class="unseen">${what}</span></button>`;
}

function goal(job: Job, form: Form, change: Change): TemplateResult {
  const metric = chooser("Metric", metrics(job, form.metric), form.metric, (metric) => change({ metric }));
  const protocols = job.outline.protocols.map(({ label, title }): Choice => [label, title]);
  const before =
    form.task === "sensitivity"
      ? chooser("Protocol", protocols, chosenProtocol(form, job.outline), (protocol) => change({ protocol }))
      : chooser("Find", AIMS, form.minimizes ? "lowest" : "highest", (aim) => change({ minimizes: aim === "lowest" }));
  return html`<fieldset><legend>Goal</legend><div class="row">${before} ${metric}</div></fieldset>`;
}

function conditions(job: Job, { conditions }: Form, change: Change): TemplateResult {
  const row = ([metric, sign, limit]: Condition, index: number): TemplateResult => {
    const name = `Condition ${index + 1}`;
    const set = (...own: Condition): void => change({ conditions: conditions.with(index, own) });
    return html`<div class="row unlabelled">
      ${chooser(`${name}: metric`, metrics(job, metric), metric, (other) => set(other, sign, limit))}
      ${chooser(`${name}: sign`, SIGNS, sign, (other) => set(metric, other, limit))}
      ${box(`${name}: limit`, limit, (other) => set(metric, sign, other))}
      ${removeButton(name, () => change({ conditions: conditions.toSpliced(index, 1) }))}
      <span class="help">${explained(MEANINGS[metric] ?? "")}</span>
    </div>`;
  };
  const add = (): void => change({ conditions: [...conditions, ["blocking_time", "<=", "1s"]] });
  return html`<fieldset><legend>Conditions</legend>
    ${conditions.map(row)}<button type="button" class="link" @click=${add}>Add a condition</button>
  </fieldset>`;
}

function varied(job: Job, form: Form, change: Change): TemplateResult {
  const rows = form.varied[form.task];
  const setRows = (own: Varied[]): void => change({ varied: { ...form.varied, [form.task]: own } });
  const controls = job.outline.controls.filter(({ section, key }) => section !== "" && !key.includes("precision"));
  const rowOf = ({ key, choices }: Control): Varied => {
    const stops = job.stops(key).filter((stop) => /^[\d.]+[a-z%]*$/.test(stop));
    return [key, choices.length > 0 || stops.length < 2 ? job.stops(key).join(", ") : `${stops[0]}..${stops.at(-1)}`];
  };
  const picker = (label: string, chosen: string, pick: (row: Varied) => void): TemplateResult => {
    const choose = (event: Event): void => {
      const control = controls.find(({ key }) => key === entered(event));
      if (control) pick(rowOf(control));
    };
    const isListed = controls.some(({ key }) => key === chosen);
    return html`<select aria-label=${label} @change=${choose}>
      ${isListed ? nothing : html`<option value="" .selected=${live(true)}>${chosen || `${label}…`}</option>`}
      ${sections(controls).map(
        ([name, members]) => html`<optgroup label=${sectionTitle(name)}>
          ${members.map(({ key, label }) => html`<option value=${key} .selected=${live(key === chosen)}>${label}</option>`)}
        </optgroup>`,
      )}
    </select>`;
  };
  const row = ([key, values]: Varied, index: number): TemplateResult => {
    const name = `Setting ${index + 1}`;
    const help = controls.find((own) => own.key === key)?.help.split(/(?<=\.) /)[0] ?? "";
    return html`<div class="row">
      ${picker(name, key, (own) => setRows(rows.with(index, own)))}
      ${box(`${name}: values`, values, (other) => setRows(rows.with(index, [key, other])))}
      ${removeButton(name, () => setRows(rows.toSpliced(index, 1)))}
      <span class="help">${explained(help)}</span>
    </div>`;
  };
  const [legend, help] = VARYING[form.task];
  const isFull = form.task === "map" && rows.length >= 2;
  return html`<fieldset><legend>${legend}</legend>
    <p class="help">${help}</p>
    ${rows.map(row)}
    ${isFull ? nothing : html`<div class="row">${picker("Add a setting", "", (own) => setRows([...rows, own]))}</div>`}
  </fieldset>`;
}

export function fields(job: Job, form: Form, change: Change): unknown[] {
  const hasConditions = form.task !== "sensitivity";
  return [goal(job, form, change), hasConditions ? conditions(job, form, change) : nothing, varied(job, form, change)];
}
