// The checker's verdicts, and the table of results.

import { html, nothing, type TemplateResult } from "lit-html";
import { guard } from "lit-html/directives/guard.js";
import type { Grade, Summary, Table } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { type Choice, chooser } from "./inputs.ts";

const TONES: Record<Grade, string> = { clean: "good", caution: "warning", violation: "error" };
const SIGNS: Record<Grade, string> = { clean: "✓", caution: "!", violation: "✕" };
/** More rows than this would slow the page down, and nobody reads them here. */
const MOST_ROWS = 400;

export const ATOMICITY: Record<string, string> = {
  strict: "Strict atomicity: all of a transaction takes effect or none does, and nobody sees it before the decision.",
  semantic: "Semantic atomicity: parts commit early, where others can see them, and are compensated after an abort.",
};

export function atomicity(kind: string): TemplateResult {
  return html`<span class="origin ${kind}" title=${ATOMICITY[kind] ?? ""}>${kind}</span>`;
}

/** A word of warning where a figure sets unlike promises side by side. */
export function mixedAtomicity(summary: Summary): TemplateResult | typeof nothing {
  if (new Set(summary.verdicts.map((verdict) => verdict.atomicity)).size < 2) return nothing;
  return html`<p class="help mixed">These protocols do not promise the same. Those marked † give only semantic atomicity:
    parts commit early, where others can see them, and are compensated after an abort. That is why they block nobody.</p>`;
}

export function verdicts(session: Session, summary: Summary): TemplateResult {
  return html`<section>
    <h2>Did they stay correct?</h2>
    <p class="help">A checker that knows no protocol follows every transaction: did all nodes agree, did all or none of
      it take effect, could the transactions have run one after another, and once all faults end, does anyone still wait?
      Nodes are m1, m2… (mobiles), f1… (fixed servers) and s1… (stations).</p>
    <ul class="verdicts">
      ${summary.verdicts.map(
        (verdict) => html`<li data-grade=${verdict.grade}>
          <span class="sign ${TONES[verdict.grade]}" aria-hidden="true">${SIGNS[verdict.grade]}</span>
          <span><b>${verdict.title}</b> ${atomicity(verdict.atomicity)}</span>
          <div>${verdict.headline} ${verdict.findings.map(
            (finding) => html`<p>${finding.text}
            <button class="link" @click=${() => session.navigation.watch(finding.focus)}>Watch it</button></p>`,
          )}</div>
        </li>`,
      )}
    </ul>
  </section>`;
}

/** A table that scrolls if it must, named by the element with this id. */
export function grid(table: Table, heading: string): TemplateResult {
  const row = ([head, ...cells]: string[]): TemplateResult =>
    html`<tr><th scope="row">${head}</th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`;
  return html`<div class="scroll" tabindex="0" role="region" aria-labelledby=${heading}>
    <table>
      <thead><tr>${table.header.map((title) => html`<th scope="col">${title}</th>`)}</tr></thead>
      <tbody>${table.rows.slice(0, MOST_ROWS).map(row)}</tbody>
    </table>
  </div>`;
}

export function table(table: Table): unknown {
  return guard(
    [table],
    () => html`<section>
      <h2 id="table">The numbers</h2>
      <p class="help">Means over the replications, ± half the 95% interval. The CSV and JSON hold every metric.
        ${table.rows.length > MOST_ROWS ? `These are the first ${MOST_ROWS} of ${table.rows.length} rows.` : nothing}</p>
      ${grid(table, "table")}
    </section>`,
  );
}

export function differences(session: Session, job: Job, summary: Summary): TemplateResult | typeof nothing {
  const { protocols, baseline } = job.outline;
  if (protocols.length < 2) return nothing;
  const choices = protocols.map((entry): Choice => [entry.label, entry.title]);
  const [caption, rows] = summary.differences ?? [];
  return html`<section>
    <h2 id="differences">Is the difference real?</h2>
    <p class="help">In each replication all protocols meet the same luck, so their difference is often surer than their two
      intervals suggest.</p>
    ${chooser("Baseline", [["", "none"], ...choices], baseline, (label) => session.editor.setView({ baseline: label }))}
    ${rows ? html`<p class="help">${caption}</p>${guard([rows], () => grid(rows, "differences"))}` : nothing}
  </section>`;
}
