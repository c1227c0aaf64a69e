// Opens the dialog that makes a chart into a figure for a paper.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Print, Printed } from "../../pkg/commitlab_wasm.js";
import type { Session } from "../session/index.ts";
import { lazily } from "./lazy.ts";

/** Draws a chart for print. If that takes a worker, it gives nothing until it is asked again after a change. */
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

export function printDialog(session: Session, title: string, print: Printer): unknown {
  if (!printing) return nothing;
  return dialog(session)?.printDialog(session, title, printing, print, () => show(session, undefined));
}
