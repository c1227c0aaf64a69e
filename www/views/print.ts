// Opens the dialog that makes a chart into a figure for a paper.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Print, Printed } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { lazily } from "./lazy.ts";

/** Has a worker draw a chart for print. It gives nothing until it is asked again after a change. */
export type Printer = (metric: string, print: Partial<Print>) => Printed | undefined;

const dialog = lazily(() => import("./print-dialog.ts"));
let printing: string | undefined;

function show(session: Session, metric: string | undefined): void {
  printing = metric;
  session.changed();
}

export function printButton(session: Session, metric: string): TemplateResult {
  return html`<button @click=${() => show(session, metric)}>Make a figure for print…</button>`;
}

/** The figure is one of a job's charts, or what a printer draws. */
export function printDialog(session: Session, title: string, source: Job | Printer): unknown {
  if (!printing) return nothing;
  return dialog(session)?.printDialog(session, title, printing, source, () => show(session, undefined));
}
