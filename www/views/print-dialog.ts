// The dialog that makes a chart into a figure for a paper.

import { html, nothing, type TemplateResult } from "lit-html";
import { ref } from "lit-html/directives/ref.js";
import type { Labels, Print, Printed } from "../../pkg/commitlab_wasm.js";
import { save, savePng, saveSvg } from "../browser/downloads.ts";
import { stored } from "../browser/storage.ts";
import { Job } from "../runners/job.ts";
import { JobPrinter } from "../runners/printer.ts";
import type { Session } from "../session/index.ts";
import { drawing } from "./drawing.ts";
import { showFailure } from "./failure.ts";
import { chooser, entered, showModal } from "./inputs.ts";
import type { Printer } from "./print.ts";

/** That makes 576 pixels to the inch. */
const PNG_SCALE = 6;
const KEY = "commitlab-labels ";

const jobPrinter = new JobPrinter();
/** The last figure and the words that it came with, which stay up while the next is drawn. */
let ownLabels: Labels | undefined;
let proof: Printed | undefined;
const look: Pick<Print, "wide" | "grey"> = { wide: false, grey: false };
/** What the reader has written for an experiment's figures, under the words that it replaces. */
const rewritings = new Map<string, Map<string, string>>();

function rewrittenFor(title: string): Map<string, string> {
  const saved = (): Map<string, string> | undefined =>
    stored((storage) => new Map(JSON.parse(storage.getItem(KEY + title) ?? "[]")));
  const rewritten = rewritings.get(title) ?? saved() ?? new Map<string, string>();
  rewritings.set(title, rewritten);
  return rewritten;
}

function rewrite(title: string, original: string, words: string): void {
  const rewritten = rewrittenFor(title).set(original, words);
  stored((storage) => storage.setItem(KEY + title, JSON.stringify([...rewritten])));
}

export function printDialog(
  session: Session,
  title: string,
  name: string,
  source: Job | Printer,
  closed: () => void,
): TemplateResult | typeof nothing {
  const failed = (error: Error): void => {
    close();
    showFailure(`The figure could not be drawn: ${error.message}.`);
  };
  const close = (): void => {
    proof = undefined;
    ownLabels = undefined;
    jobPrinter.close();
    closed();
  };
  const print: Printer =
    source instanceof Job ? (metric, how) => jobPrinter.printed(source, metric, how, session.changed, failed) : source;
  ownLabels = print(name, {})?.labels ?? ownLabels;
  const own = ownLabels;
  if (!own) return nothing;
  const rewritten = rewrittenFor(title);
  const untitled = `\n${name}`;
  const file = `${name}-${look.wide ? "wide" : "column"}`;
  const word = (original: string): string => rewritten.get(original) ?? original;
  const labels: Labels = {
    title: rewritten.get(untitled) ?? "",
    measure: word(own.measure),
    across: own.across && word(own.across),
    series: own.series.map(word),
    panels: own.panels.map(word),
  };
  const fresh = print(name, { ...look, labels });
  proof = fresh ?? proof;
  const figure = proof;
  if (!figure) return nothing;
  const change = (action: () => void): void => {
    action();
    session.changed();
  };
  const field = (label: string, key: string, value: string): TemplateResult =>
    html`<label><span>${label}</span><input .value=${value} @input=${(event: Event) => change(() => rewrite(title, key, entered(event)))} /></label>`;
  return html`<dialog class="print" aria-labelledby="print" ${ref(showModal)} @close=${close}>
    <form method="dialog"><h2 id="print">A figure for print</h2><button>Close</button></form>
    <div class="words">
      ${chooser(
        "Width",
        [
          ["column", "One column, 3.5 in"],
          ["page", "Two columns, 7 in"],
        ],
        look.wide ? "page" : "column",
        (width) => change(() => (look.wide = width === "page")),
      )}
      <label class="switch"><input type="checkbox" .checked=${look.grey} @change=${() => change(() => (look.grey = !look.grey))} /> In grey</label>
      ${field("Title, if any", untitled, labels.title)} ${field("Measured axis", own.measure, labels.measure)}
      ${own.across === null ? nothing : field("Horizontal axis", own.across, word(own.across))}
      ${[...own.series, ...own.panels].map((words) => field(words, words, word(words)))}
    </div>
    <div class="proof">
      <span class="group" role="group" aria-label="Download">
        <span aria-hidden="true">Download</span>
        <button ?disabled=${!fresh} @click=${() => saveSvg(title, file, figure)}>SVG</button>
        <button ?disabled=${!fresh} @click=${() => savePng(title, file, figure, PNG_SCALE)}>PNG</button>
        <button ?disabled=${!fresh} @click=${() => save(title, `${file}.tex`, figure.tex, "application/x-tex")}>pgfplots</button>
      </span>
      <div class="sheet" role="img" aria-label="The figure at its printed size">${drawing(figure.svg)}</div>
      ${session.workspace.mode === "compare" ? html`<p class="help">To cite it, copy the page's link once the run is complete. It holds the whole experiment, and tells its reader whether they got the same numbers.</p>` : nothing}
    </div>
  </dialog>`;
}
