// The run's transactions, by outcome and cause.

import { html, nothing, type TemplateResult } from "lit-html";
import { ref } from "lit-html/directives/ref.js";
import type { Filter, Overview, Row } from "../../../pkg/commitlab_wasm.js";
import type { Job } from "../../runners/job.ts";
import type { Session } from "../../session/index.ts";
import { type Choice, chooser, entered, reveal } from "../inputs.ts";
import { grouped } from "../numbers.ts";

const OUTCOMES = ["committed", "aborted", "cancelled", "open"];

export function transactions(session: Session, overview: Overview): TemplateResult {
  const { focus, filters, rows, matching } = overview;
  const counted = (title: string, count: number): string => `${title} (${grouped(count)})`;
  const choices = filters.map(({ key, title, count }): Choice => [key, counted(title, count)]);
  const row = ({ transaction, submitted, fragments, outcome, detail, is_flawed }: Row): TemplateResult => {
    const current = transaction === focus.transaction;
    return html`<button class="entry" aria-current=${current} data-outcome=${outcome} ${ref(current ? reveal : undefined)} @click=${() => session.navigation.watch({ transaction })}>
      <b>T${transaction}</b> <span class="help" title="Submitted at ${submitted}">${fragments} part${fragments === 1 ? "" : "s"}</span>
      <span>${outcome}${detail ? `: ${detail}` : ""}${is_flawed ? html` <b class="flaw" title="The checker found something">!</b>` : nothing}</span>
    </button>`;
  };
  const filter = (only: string): void => session.navigation.watch({ only: only || null, transaction: null });
  return html`<div class="transactions">
    ${chooser("Show", [["", counted("All", overview.transactions)], ...choices], focus.only ?? "", filter)}
    <div class="list" role="group" aria-label="Transactions">${rows.map(row)}</div>
    ${matching === 0 ? html`<p class="help">There is none in this replication. Try another.</p>` : nothing}
    ${matching > rows.length ? html`<p class="help">These are ${rows.length} of ${grouped(matching)}, around the one that is shown.</p>` : nothing}
    <div class="row">
      <label class="chooser"><span>Go to number</span>
        <input type="number" min="1" max=${overview.transactions} @change=${(event: Event) => session.navigation.watch({ transaction: Math.min(Number(entered(event)), overview.transactions) })} /></label>
      <button aria-pressed=${focus.transaction === "all"} @click=${() => session.navigation.watch({ transaction: focus.transaction === "all" ? null : "all" })}>Whole run</button>
    </div>
  </div>`;
}

/** Says that the transaction on show is only one of its run's, and offers one with each other outcome. */
export function amongOthers(session: Session, job: Job, overview: Overview): TemplateResult | typeof nothing {
  const { focus, filters, rows, transactions } = overview;
  const shown = rows.find((row) => row.transaction === focus.transaction);
  if (!shown || transactions < 2) return nothing;
  const { points } = job.outline;
  const at = points.length > 1 ? ` at ${points[(focus.point ?? 1) - 1]}` : "";
  const tally = ({ key, count }: Filter): TemplateResult =>
    key === shown.outcome
      ? html`<li>${grouped(count)} ${key}, like this one</li>`
      : html`<li><button class="link" @click=${() => session.navigation.watch({ only: key, transaction: null })}>${grouped(count)} ${key}: watch one</button></li>`;
  return html`<div class="among">This is one of ${grouped(transactions)} transactions of ${overview.sides[0]?.title}${at}.
    <ul>${filters.filter(({ key, count }) => OUTCOMES.includes(key) && count > 0).map(tally)}</ul></div>`;
}
