// What the reader asks in the Choose view, and its place in the address.

import type { ChoiceQuestion, Outline, Task } from "../../../pkg/commitlab_wasm.js";

export type Varied = [key: string, values: string];
export type Condition = [metric: string, sign: string, limit: string];

/** The three tasks share a goal, and each varies settings of its own. */
export interface Form {
  task: Task;
  metric: string;
  minimizes: boolean;
  conditions: Condition[];
  varied: Record<Task, Varied[]>;
  /** The label of the protocol whose sensitivity is asked for. */
  protocol: string;
}

export const TASKS: Task[] = ["tune", "map", "sensitivity"];

/** It varies only settings that the experiment has. */
export function firstForm({ controls }: Outline): Form {
  const known = (rows: Varied[]): Varied[] => rows.filter(([key]) => controls.some((own) => own.key === key));
  const isPatient = controls.some(({ key, value }) => key === "options.patient" && value === "true");
  return {
    task: "tune",
    metric: "commit_rate",
    minimizes: false,
    conditions: [
      ["response_time_p99", "<=", "2s"],
      ["violations", "<=", "0"],
      ["dirty_commit_rate", "<=", "0"],
      ["stuck", "<=", "0"],
    ],
    varied: {
      tune: known([
        ["options.lifetime", "0.5s..30s"],
        isPatient ? ["options.resend", "0.1s..10s"] : ["options.vote_timeout", "0.5s..30s"],
      ]),
      map: known([
        ["connectivity.disconnection", "0..20%"],
        ["workload.mobile_participants", "0, 1, 2"],
      ]),
      sensitivity: [],
    },
    protocol: "",
  };
}

export function pack(form: Form): string {
  const base64 = btoa(encodeURIComponent(JSON.stringify(form)));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function areRows(rows: unknown, length: number): boolean {
  const isRow = (row: unknown): boolean =>
    Array.isArray(row) && row.length === length && row.every((cell) => typeof cell === "string");
  return Array.isArray(rows) && rows.every(isRow);
}

/** There is none if the text is damaged. */
export function unpack(packed: string): Form | undefined {
  try {
    const form: Form = JSON.parse(decodeURIComponent(atob(packed.replaceAll("-", "+").replaceAll("_", "/"))));
    const isWhole =
      TASKS.includes(form.task) &&
      typeof form.metric === "string" &&
      typeof form.minimizes === "boolean" &&
      typeof form.protocol === "string" &&
      areRows(form.conditions, 3) &&
      TASKS.every((task) => areRows(form.varied[task], 2));
    return isWhole ? form : undefined;
  } catch {
    return undefined;
  }
}

/** The protocol that the form names, if the experiment still lists it, or else its first. */
export function chosenProtocol(form: Form, { protocols }: Outline): string {
  return (protocols.find(({ label }) => label === form.protocol) ?? protocols[0])?.label ?? "";
}

export function questionOf(form: Form, outline: Outline): ChoiceQuestion {
  const isOfOne = form.task === "sensitivity";
  return {
    task: form.task,
    protocols: isOfOne ? [chosenProtocol(form, outline)] : [],
    vary: form.varied[form.task].map(([key, values]) => `${key}=${values}`),
    metric: form.metric,
    minimizes: form.minimizes,
    conditions: isOfOne ? [] : form.conditions.map((parts) => parts.join("")),
  };
}

/** The command that gives the same answer, for the experiment in a file of this name. */
export function commandOf(
  { task, protocols, vary, metric, minimizes, conditions }: ChoiceQuestion,
  file: string,
): string {
  const quoted = (text: string): string => (/^[\w.,=%-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
  const flags = (flag: string, texts: string[]): string[] => texts.map((text) => `${flag} ${quoted(text)}`);
  const goal = minimizes ? "--minimize" : "--maximize";
  return [
    `commitlab ${task} ${file}`,
    ...flags("--protocol", protocols),
    ...flags("--vary", vary),
    ...flags(task === "sensitivity" ? "--metric" : goal, [metric]),
    ...flags("--subject-to", conditions),
  ].join(" ");
}
