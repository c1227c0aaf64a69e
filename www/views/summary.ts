// The checker's verdicts, and the table of results.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Grade, Summary, Table } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { type Choice, chooser } from "./inputs.ts";
import { explained, explainedTogether, guardTerms } from "./terms.ts";

const TONES: Record<Grade, string> = { clean: "good", caution: "warning", violation: "error" };
const SIGNS: Record<Grade, string> = { clean: "✓", caution: "!", violation: "✕" };
/** More rows than this would slow the page down, and nobody reads them here. */
const MOST_ROWS = 400;

const MIXED =
  "These protocols do not promise the same. Those marked † give only semantic atomicity: parts commit early, where others can see them, and are compensated after an abort. That is why they block nobody.";
const CHECKER =
  "A checker that knows no protocol follows every transaction. Did all nodes agree? Did all of it take effect, or none? Could the transactions have run one after another? Once all faults end, does anyone still wait? Nodes are m1, m2… (mobiles), f1… (fixed servers) and s1… (stations).";
const PAIRED =
  "In each replication all protocols meet the same luck. So their difference from a baseline is often surer than their two intervals suggest.";

export function atomicity(kind: string): TemplateResult {
  return html`<span class="origin ${kind}">${explained(kind)}</span>`;
}

/** A word of warning where a figure sets unlike promises side by side. */
export function mixedAtomicity(summary: Summary): TemplateResult | typeof nothing {
  if (new Set(summary.verdicts.map((verdict) => verdict.atomicity)).size < 2) return nothing;
  return html`<p class="help mixed">${explained(MIXED)}</p>`;
}

export function verdicts(session: Session, summary: Summary): TemplateResult {
  return html`<section>
    <h2>Did they stay correct?</h2>
    <p class="help">${explained(CHECKER)}</p>
    <ul class="verdicts">
      ${summary.verdicts.map(
        (verdict) => html`<li data-grade=${verdict.grade}>
          <span class="sign ${TONES[verdict.grade]}" aria-hidden="true">${SIGNS[verdict.grade]}</span>
          <span><b>${explained(verdict.title)}</b> ${atomicity(verdict.atomicity)}</span>
          <div>${explained(verdict.headline)} ${verdict.findings.map(
            (finding) => html`<p>${explained(finding.text)}
            <button class="link" @click=${() => session.navigation.watch(finding.focus)}>Watch it</button></p>`,
          )}</div>
        </li>`,
      )}
    </ul>
  </section>`;
}

/** A table that scrolls if it must, named by the element with this id. */
export function grid(table: Table, heading: string): TemplateResult {
  const rows = table.rows.slice(0, MOST_ROWS);
  const heads = explainedTogether(rows.map(([head = ""]) => head));
  const row = ([, ...cells]: string[], index: number): TemplateResult =>
    html`<tr><th scope="row">${heads[index]}</th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`;
  return html`<div class="scroll" tabindex="0" role="region" aria-labelledby=${heading}>
    <table>
      <thead><tr>${explainedTogether(table.header).map((title) => html`<th scope="col">${title}</th>`)}</tr></thead>
      <tbody>${rows.map(row)}</tbody>
    </table>
  </div>`;
}

export function table(table: Table): unknown {
  return guardTerms(
    [table],
    () => html`<section>
      <h2 id="table">The numbers</h2>
      <p class="help">${explained("Means over the replications, ± half the 95% interval.")} The CSV and JSON hold every metric.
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
    <p class="help">${explained(PAIRED)}</p>
    ${chooser("Baseline", [["", "none"], ...choices], baseline, (label) => session.editor.setView({ baseline: label }))}
    ${rows ? html`<p class="help">${explained(caption ?? "")}</p>${guardTerms([rows], () => grid(rows, "differences"))}` : nothing}
  </section>`;
}
