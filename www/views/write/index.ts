// The Write view: a script in its editor, and beside it what the script does.

import { html, nothing, type TemplateResult } from "lit-html";
import { keyed } from "lit-html/directives/keyed.js";
import type { Control } from "../../../pkg/commitlab_wasm.js";
import { nextFrame } from "../../browser/pauses.ts";
import type { Job } from "../../runners/job.ts";
import type { Session } from "../../session/index.ts";
import type { ScriptDraft } from "../../session/script-drafts.ts";
import { Scripting } from "../../session/scripting.ts";
import { isSolved } from "../../session/solved-exercises.ts";
import "../../styles/write.css";
import { type Choice, chooser, textBox } from "../inputs.ts";
import { notice, obstacles, problemText, refusalAt } from "../status.ts";
import { explained } from "../terms.ts";
import { CodeEditor } from "./code-editor.ts";
import { findings, testButtons } from "./findings.ts";
import { help, withCode } from "./help.ts";
import { preview } from "./preview.ts";
import { draftNotices, solvedMark, starts } from "./starts.ts";

let opened: { scripting: Scripting; editor: CodeEditor } | undefined;
/** What is searched for in the help, while that is shown in place of the diagram. */
let helpQuery: string | undefined;

function showHelp(session: Session, query: string | undefined): void {
  helpQuery = query;
  session.changed();
}

function start(session: Session): { scripting: Scripting; editor: CodeEditor } {
  const editor = new CodeEditor({
    typed: (text) => scripting.type(text),
    reference: () => scripting.library?.reference ?? [],
    lookUp: (word) => showHelp(session, word),
  });
  const scripting: Scripting = new Scripting(session, {
    // The draft may not be in the editor yet.
    goTo: (line) => void nextFrame().then(() => editor.goTo(line)),
    mark: (lines) => editor.mark(lines),
  });
  session.runners.scripting = scripting;
  queueMicrotask(() => scripting.follow());
  return { scripting, editor };
}

function task({ outline }: Job): unknown {
  const { exercise, title, description } = outline;
  if (!exercise) return html`<h1 class="unseen">Write a protocol</h1>`;
  const { hint, conditions } = exercise;
  const content = html`<section class="exercise" aria-label="The exercise" tabindex="0">
    <h1>${title || "Exercise"} ${isSolved(title) ? solvedMark() : nothing}</h1>
    <p class="description">${withCode(description)}</p>
    ${conditions.length > 0 ? html`<p class="help">An answer must also meet: ${conditions.join(", ")}.</p>` : nothing}
    ${hint ? html`<details><summary>Hint</summary><p>${withCode(hint)}</p></details>` : nothing}
  </section>`;
  // The next exercise's hint must not come already open.
  return keyed(title, content);
}

function status(scripting: Scripting, editor: CodeEditor): TemplateResult {
  const { problem } = scripting;
  const line = problem?.line;
  const goTo = line ? html`<button @click=${() => editor.goTo(line)}>Go to line ${line}</button>` : nothing;
  const lag = scripting.isUnapplied
    ? " Until this is put right, links and the other views have the text from before."
    : "";
  return html`<div class="script-status ${problem ? "error" : ""}">
    <p id="script-status" role="status">${problem ? [withCode(problemText(problem)), lag] : "No errors. Ctrl+Space completes a name, and F1 explains it."}</p>${goTo}
  </div>`;
}

/** The options that the script declares or reads. */
function options(session: Session, job: Job, scripting: Scripting, { applied }: ScriptDraft): unknown {
  const declared = new Set(
    applied.match(/^\s*\/\/!.*/gm)?.flatMap((line) => line.replace(/"[^"]*"/g, "").split(/\W+/)),
  );
  for (const [, name = ""] of applied.matchAll(/\boption\("(\w+)"/g)) declared.add(name);
  const own = job.outline.controls.filter(({ key }) => declared.has(/^options\.(.*)/.exec(key)?.[1] ?? "."));
  const field = ({ key, label, help, value, choices, swept }: Control): TemplateResult => {
    const set = (text: string): void => scripting.setOption(key, text);
    const input =
      choices.length > 0
        ? chooser(
            label,
            choices.map((choice): Choice => [choice, choice]),
            value,
            set,
          )
        : html`<label class="chooser"><span>${label}</span>${textBox(session, key, value, set)}</label>`;
    return html`<div class="option">${swept ? `${label} is swept over ${swept.join(", ")}.` : input}
      <span class="help">${explained(help)}</span></div>${refusalAt(session, key)}`;
  };
  if (own.length === 0) return nothing;
  return html`<details class="options"><summary>Its options</summary>${own.map(field)}</details>`;
}

function scriptChooser(session: Session, job: Job, draft: ScriptDraft): unknown {
  const names = [...new Set(job.scripts.map(({ name }) => name))].map((name): Choice => [name, name]);
  return names.length > 1
    ? chooser("Script", names, draft.name, (name) => session.navigation.write({ name }))
    : nothing;
}

export function write(session: Session, job: Job): TemplateResult {
  opened ??= start(session);
  const { scripting, editor } = opened;
  const { draft, failure, library } = scripting;
  const again = html`<button @click=${() => scripting.follow()}>Try again</button>`;
  const failed = failure ? notice("error", html`<span>Write could not start: ${failure}.</span>${again}`) : nothing;
  if (!draft || (!scripting.entry && !scripting.isUnapplied)) {
    return html`<main data-status="loading">${failure ? failed : html`<p class="progress">Loading…</p>`}</main>`;
  }
  const code = editor.show(draft);
  if (!scripting.isBusy) editor.showProblem(scripting.problem);
  const showsHelp = helpQuery !== undefined;
  const toggleHelp = html`<button aria-pressed=${showsHelp} @click=${() => showHelp(session, showsHelp ? undefined : "")}>Help</button>`;
  const isBusy = scripting.isBusy || scripting.tests.running || scripting.verifier.busy;
  return html`<main class="write" data-status=${isBusy ? "loading" : "ready"}>
    <div class="writing-side">
      ${starts(session, scripting, draft)} ${scriptChooser(session, job, draft)} ${failed} ${obstacles(session, job)}
      ${job.outline.warnings.map((warning) => notice("warning", warning))}
      ${draftNotices(job, scripting, draft)} ${task(job)}
      <div class="code">${code}</div>
      ${status(scripting, editor)} ${options(session, job, scripting, draft)}
    </div>
    <div class="running-side" ?data-outdated=${scripting.obstacle !== undefined}>
      <div class="bar">${testButtons(session, job, scripting)} ${toggleHelp}</div>
      ${findings(session, job, scripting)}
      ${showsHelp ? help(library?.reference ?? [], helpQuery ?? "", (query) => showHelp(session, query)) : preview(session, scripting, editor)}
    </div>
  </main>`;
}
