// What a script can start from: an example, an exercise, a draft or a file. And its name.

import { html, nothing, type TemplateResult } from "lit-html";
import { save } from "../../browser/downloads.ts";
import type { Job } from "../../runners/job.ts";
import type { Session } from "../../session/index.ts";
import type { ScriptDraft } from "../../session/script-drafts.ts";
import type { Scripting } from "../../session/scripting.ts";
import { isSolved } from "../../session/solved-exercises.ts";
import { textBox } from "../inputs.ts";
import { menu } from "../menu.ts";
import { chooseFile, notice, refusalAt } from "../status.ts";

const WHEN = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

/** What tells drafts of one name apart: the time, the length and the first comment. */
function particulars({ time, text }: ScriptDraft): string {
  const lines = text.trimEnd().split("\n").length;
  const comment = /^[ \t]*\/\/ +(\S.{0,59})/m.exec(text)?.[1];
  return [WHEN.format(time), lines === 1 ? "1 line" : `${lines} lines`, comment].filter(Boolean).join(" · ");
}

function drafts(session: Session, scripting: Scripting): unknown {
  const item = (draft: ScriptDraft): TemplateResult => {
    const about = `${draft.name}, from “${draft.origin}”`;
    const isOpen = draft.id === scripting.draft?.id;
    const remove = (): void => {
      if (confirm(`Delete the draft ${about}? That cannot be undone.`)) scripting.drafts.remove(draft);
      session.changed();
    };
    return html`<div class="draft">
      <button aria-current=${isOpen} @click=${() => scripting.openDraft(draft.id)}>${about} <span class="help">${particulars(draft)}</span></button>
      ${isOpen ? nothing : html`<button aria-label="Delete ${about}" title="Delete" @click=${remove}>×</button>`}
    </div>`;
  };
  const { all } = scripting.drafts;
  return all.length > 0 ? all.map(item) : html`<p>Whatever you change is kept here, in this browser.</p>`;
}

export function starts(session: Session, scripting: Scripting, draft: ScriptDraft): TemplateResult {
  const { examples = [], exercises = [] } = scripting.library ?? {};
  const exampleItems = examples.map(
    ({ name, title }) => html`<button @click=${() => scripting.openExample(name)}>${title}</button>`,
  );
  const exerciseItems = exercises.map(
    ({ title, toml }) =>
      html`<button @click=${() => scripting.openExercise(toml)}>${title} ${isSolved(title) ? solvedMark() : nothing}</button>`,
  );
  const download = (): void => save("", `${draft.name}.rhai`, draft.text, "text/plain");
  return html`<div class="starts">
      ${menu("Examples", exampleItems)} ${menu("Exercises", exerciseItems)} ${menu("Drafts", drafts(session, scripting))}
      ${menu("File", html`${chooseFile("Open a script…")}<button @click=${download}>Save the script</button>`)}
      <label class="chooser"><span>Name</span>${textBox(session, "script-name", draft.name, (name) => scripting.rename(name.trim()))}</label>
    </div>
    ${refusalAt(session, "script-name")}`;
}

export function solvedMark(): TemplateResult {
  return html`<span class="ending good">solved</span>`;
}

/** What the reader must know about where their text is kept. */
export function draftNotices(job: Job, scripting: Scripting, draft: ScriptDraft): unknown[] {
  // A script that came with its experiment may be an earlier state of any draft with its name.
  const isNamesake = (own: ScriptDraft): boolean => own.name === draft.name && draft.origin === job.outline.title;
  const isAlike = (own: ScriptDraft): boolean =>
    own.text !== draft.text && (own.origin === draft.origin || isNamesake(own));
  const own = draft.time === 0 ? scripting.drafts.all.find(isAlike) : undefined;
  return [
    own
      ? notice(
          "good",
          html`<span>You also have a draft of “${own.name}”, which differs.</span><button @click=${() => scripting.openDraft(own.id)}>Open my draft</button>`,
        )
      : nothing,
    scripting.isCopy
      ? notice("warning", "Another tab changed this draft, so this is now a copy. Both are under Drafts.")
      : nothing,
    scripting.drafts.isRefused(draft)
      ? notice("warning", "This browser does not keep your draft. Save it under File, or copy the link.")
      : nothing,
  ];
}
