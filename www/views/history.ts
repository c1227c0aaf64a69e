// The verdict on a history from a file, with a drawing of any offender.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Check, CheckStatus, Judgement, Offender } from "../../pkg/commitlab_wasm.js";
import { save } from "../browser/downloads.ts";
import type { OpenedHistory } from "../runners/history.ts";
import type { Session } from "../session/index.ts";
import "../styles/history.css";
import { drawing } from "./drawing.ts";
import { liveRun, watchLive } from "./live-run.ts";
import { count } from "./numbers.ts";
import { notice } from "./status.ts";
import { explained } from "./terms.ts";

/** Of each finding. The download has all. */
const LISTED = 200;
const LISTED_LEFT_OUT = 20;

const STATUSES: Record<CheckStatus, string> = {
  holds: "Holds",
  fails: "Fails",
  "partly-checked": "Holds, as far as it was checked",
  "not-checked": "Not checked",
};

function offender(history: OpenedHistory, number: number, { transaction, line, story }: Offender): TemplateResult {
  const pick = (): void => {
    void history.pick(number);
    if (history.live && transaction !== null) watchLive({ transaction: Number(transaction) });
  };
  return html`<li><button aria-pressed=${number === history.offender} @click=${pick}>
    ${transaction === null ? nothing : html`<b>Transaction ${transaction}</b>, from line ${line}.`} ${story}
  </button></li>`;
}

function findings(history: OpenedHistory, judgement: Judgement): TemplateResult[] {
  const sections: TemplateResult[] = [];
  let first = 0;
  for (const { heading, transactions, offenders } of judgement.findings) {
    const listed = offenders.slice(0, LISTED).map((own, index) => offender(history, first + index, own));
    const more = offenders.length - listed.length;
    sections.push(html`<h2>${explained(heading)}: ${count(transactions, "transaction")}</h2>
      <ul class="offenders">${listed}</ul>
      ${more > 0 ? html`<p class="help">The download lists ${count(more, "other")}.</p>` : nothing}`);
    first += offenders.length;
  }
  return sections;
}

function check({ title, status, note }: Check): TemplateResult {
  return html`<tr data-status=${status}><th scope="row">${explained(title)}</th><td><b>${STATUSES[status]}</b>${note ? `: ${note}` : nothing}</td></tr>`;
}

function leftOut(names: string[]): TemplateResult | typeof nothing {
  if (names.length === 0) return nothing;
  const listed = names.slice(0, LISTED_LEFT_OUT).join(", ") + (names.length > LISTED_LEFT_OUT ? "…" : "");
  return notice("warning", `Left out, with no submit in the history: ${count(names.length, "transaction")}, ${listed}`);
}

function verdict(session: Session, judgement: Judgement): TemplateResult {
  const { history } = session.runners;
  const all = count(judgement.transactions, "transaction");
  const headline =
    judgement.violations > 0
      ? notice("error", `Violations in ${judgement.violations} of ${all}.`)
      : notice("good", `No violation in ${all}, in what could be checked.`);
  const picked = judgement.findings.flatMap((finding) => finding.offenders)[history.offender];
  const title = picked?.transaction ? `Transaction ${picked.transaction}, event by event` : "The first transactions";
  return html`${headline} ${leftOut(judgement.left_out)} ${judgement.notes.map((note) => notice("warning", note))}
    ${findings(history, judgement)}
    ${liveRun(session, Number(picked?.transaction ?? 1), judgement.transactions)}
    <h2 id="drawn">${title}</h2>
    ${
      picked?.cycle.length
        ? html`<p class="help">A red arrow says that one transaction must come before another, as the second overwrote
          its write (ww), read its write (wr), or overwrote what it had read (rw).</p>`
        : nothing
    }
    <div class="scroll drawn" tabindex="0" role="img" aria-labelledby="drawn">${drawing(history.svg)}</div>
    <h2>What was checked</h2>
    <table class="checks"><tbody>${judgement.checks.map(check)}</tbody></table>`;
}

export function openedHistory(session: Session): TemplateResult {
  const { history } = session.runners;
  const { name, judgement, failure } = history;
  const download = (): void => save(name, "verdict.json", JSON.stringify(judgement, null, 2), "application/json");
  const close = (): void => {
    history.close();
    session.changed();
  };
  return html`<main class="history" data-status=${history.busy ? "judging" : "judged"}>
    <h1>The verdict on ${name}</h1>
    <p class="description">${explained("The checker that follows every simulated run has read this history. The file stays in your browser.")}</p>
    <div class="row">
      <button ?disabled=${!judgement} @click=${download}>Download the verdict</button>
      <button @click=${close}>Close</button>
      ${history.busy ? html`<progress aria-label="Judging the history"></progress>` : nothing}
    </div>
    ${failure ? notice("error", `${name} cannot be judged: ${failure}`) : nothing}
    ${judgement ? verdict(session, judgement) : nothing}
  </main>`;
}
