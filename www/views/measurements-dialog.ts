// The dialog that lays a file of the reader's own measurements over a chart.

import { html, nothing, type TemplateResult } from "lit-html";
import { ref } from "lit-html/directives/ref.js";
import { type Control, decode, type Plot, References } from "../../pkg/commitlab_wasm.js";
import type { Quantity } from "../measurements/numbers.ts";
import { MOST_MEGABYTES, MOST_POINTS, type Point, readMeasurements } from "../measurements/read.ts";
import type { Target, Variable } from "../measurements/table.ts";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { showModal } from "./inputs.ts";
import { count, grouped } from "./numbers.ts";
import { notice } from "./status.ts";

const EXAMPLES: Record<string, string[]> = {
  share: ["92%", "85%"],
  seconds: ["1.5 s", "800 ms"],
  number: ["12", "15.5"],
};

let refusal = "";

function sweptControls({ outline }: Job): Control[] {
  return outline.swept.flatMap((key) => outline.controls.filter((control) => control.key === key));
}

function variable({ key, label, swept }: Control): Variable {
  const has = (pattern: RegExp): boolean => (swept ?? []).some((value) => pattern.test(value));
  const quantity = has(/%$/) ? "share" : has(/\ds$/) ? "seconds" : "number";
  return { names: [label, key, key.split(".").pop() ?? key], quantity };
}

function target(job: Job, { chart, unit, scale }: Plot): Target {
  return {
    metric: { names: [chart.title, chart.metric], quantity: unit as Quantity },
    unit: scale.split(", ")[0] ?? "",
    settings: sweptControls(job).map(variable),
    allMetrics: (job.picture?.summary.metrics ?? []).flatMap(({ name, title }) => [name, title]),
  };
}

/** Two rows that this chart would take. */
function example(job: Job, plot: Plot): string {
  const swept = sweptControls(job);
  const row = (value: string, index: number): string[] => [
    "My system",
    ...swept.map((control) => control.swept?.[index] ?? control.value),
    value,
  ];
  const values = (EXAMPLES[plot.unit] ?? []).slice(0, swept.length > 0 ? 2 : 1);
  const rows = [["Protocol", ...swept.map((control) => control.label), plot.chart.title], ...values.map(row)];
  return rows.map((cells) => cells.map((cell) => (cell.includes(",") ? `"${cell}"` : cell)).join(",")).join("\n");
}

/** The simulator judges each point's settings. */
function placed(job: Job, metric: string, points: Point[]): References {
  const references = new References();
  for (const { row, series, settings, mean, interval: [low, high] = [Number.NaN, Number.NaN] } of points) {
    try {
      references.measure(job.study, metric, series, settings, mean, low, high);
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) throw error;
      references.free();
      throw new Error(`row ${row}: ${(error as Error).message}`);
    }
  }
  return references;
}

async function lay(session: Session, job: Job, plot: Plot, file: File): Promise<void> {
  if (file.size > MOST_MEGABYTES << 20) throw new Error(`the file is over the limit of ${MOST_MEGABYTES} MB.`);
  if (/\.(xlsx?|ods|numbers)$/i.test(file.name)) throw new Error("this is a spreadsheet. Save it as CSV first.");
  const { points, notes } = readMeasurements(decode(new Uint8Array(await file.arrayBuffer())), target(job, plot));
  const { metric } = plot.chart;
  const account = [`Measured: ${count(points.length, "point")} from ${file.name}.`, ...notes].join(" ");
  session.workspace.references.measure(metric, placed(job, metric, points), account);
  job.redraw();
}

export function measurementsDialog(session: Session, job: Job, plot: Plot, closed: () => void): TemplateResult {
  const choose = async (event: Event): Promise<void> => {
    const input = event.target as HTMLInputElement;
    const file = input.files?.[0];
    if (!file) return;
    try {
      await lay(session, job, plot, file);
      input.closest("dialog")?.close();
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) throw error;
      refusal = `${file.name}: ${(error as Error).message}`;
      input.value = "";
      session.changed();
    }
  };
  const close = (): void => {
    refusal = "";
    closed();
  };
  return html`<dialog class="measure" aria-labelledby="measure" ${ref(showModal)} @close=${close}>
    <form method="dialog"><h2 id="measure">Your measurements of ${plot.chart.title}</h2><button>Close</button></form>
    <p>Choose a CSV file with a row for each measurement, like this one. It is read in your browser, and sent nowhere.</p>
    <pre>${example(job, plot)}</pre>
    <p class="help">Add the columns ci_low and ci_high to draw intervals. A column for each protocol works too, and so does
      a CSV of results from commitlab. The file may have up to ${MOST_MEGABYTES} MB and ${grouped(MOST_POINTS)} points.</p>
    <label>File of measurements <input type="file" @change=${choose} /></label>
    ${refusal ? notice("error", refusal) : nothing}
  </dialog>`;
}
