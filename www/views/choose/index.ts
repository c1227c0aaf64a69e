// The Choose view: which protocol, with which settings, for the reader's own system.

import { html, nothing, type TemplateResult } from "lit-html";
import { ref } from "lit-html/directives/ref.js";
import type { ChoiceQuestion, Task } from "../../../pkg/commitlab_wasm.js";
import { save, savePng, saveSvg } from "../../browser/downloads.ts";
import { element } from "../../browser/svg.ts";
import { ChoiceRunner, type Found } from "../../runners/choice-runner.ts";
import type { Job } from "../../runners/job.ts";
import type { Session } from "../../session/index.ts";
import { OWN_SYSTEM } from "../../session/navigation.ts";
import { PATIENCE_SECONDS } from "../../session/runners.ts";
import "../../styles/choose.css";
import { drawing } from "../drawing.ts";
import { count, grouped } from "../numbers.ts";
import { failureNotice, notice, notices } from "../status.ts";
import { grid } from "../summary.ts";
import { explained } from "../terms.ts";
import { type Change, fields } from "./form.ts";
import { commandOf, firstForm, pack, questionOf, TASKS, unpack } from "./question.ts";

const WORDS: Record<Task, { tab: string; about: string; button: string }> = {
  tune: {
    tab: "Best settings",
    about: "It searches each protocol's settings, and confirms the best on a seed that the search has not seen.",
    button: "Find the best",
  },
  map: {
    tab: "Who wins where",
    about: "It runs every protocol at each combination of two settings, and says where the difference is only noise.",
    button: "Draw the map",
  },
  sensitivity: {
    tab: "What matters most",
    about: "It moves one setting at a time, and shows how far the result follows.",
    button: "Measure",
  },
};

/** An answer that has just come may lie below the form, out of sight. */
function reveal(answer?: Element): void {
  requestAnimationFrame(() => answer?.firstElementChild?.scrollIntoView({ block: "center" }));
}

function result(job: Job, question: ChoiceQuestion, { answer, figure }: Found): TemplateResult {
  const { title } = job.outline;
  const sized = (): { svg: string; width: number; height: number } => {
    const svg = element(figure);
    return { svg: figure, width: Number(svg.getAttribute("width")), height: Number(svg.getAttribute("height")) };
  };
  return html`<section class="answer" ${ref(reveal)}>
    ${notice(answer.is_found ? "good" : "warning", html`<b id="answer">${answer.headline}</b>`)}
    ${answer.notes.map((note) => html`<p>${explained(note)}</p>`)}
    <p class="row">${answer.links.map(({ label, link }) => html`<a href=${link}>${label}</a>`)}</p>
    <div class="scroll figure" tabindex="0" role="img" aria-label="The answer as a figure. The table below has its numbers.">${drawing(figure)}</div>
    <div class="row">
      <button @click=${() => saveSvg(title, question.task, sized())}>Download SVG</button>
      <button @click=${() => savePng(title, question.task, sized())}>Download PNG</button>
    </div>
    ${grid(answer.table, "answer")}
    <details>
      <summary>The same from the command line</summary>
      <button @click=${() => save("", "experiment.toml", job.study.toml(), "application/toml")}>Download experiment.toml</button>
      <p><code>${commandOf(question, "experiment.toml")}</code></p>
    </details>
  </section>`;
}

function progress(runner: ChoiceRunner, cancel: () => void): TemplateResult {
  const { round, finished, planned } = runner;
  return html`<div class="progress">
    <progress aria-label="Runs finished" max=${Math.max(planned, 1)} value=${finished}></progress>
    <span>${round > 0 ? `Round ${round}: ${grouped(finished)} of ${count(planned, "run")}` : "Starting…"}</span>
    <button type="button" @click=${cancel}>Cancel</button>
  </div>`;
}

export function choose(session: Session, job: Job): TemplateResult {
  const { workspace, runners, addressWriter } = session;
  runners.choice ??= new ChoiceRunner(runners.pool, session.changed);
  const runner = runners.choice;
  const given = workspace.question ? unpack(workspace.question) : firstForm(job.outline);
  const form = given ?? firstForm(job.outline);
  const question = questionOf(form, job.outline);
  const experiment = job.study.shortToml();
  const found = runner.found(experiment, question);

  const change: Change = (changed) => {
    runner.stop();
    workspace.question = pack({ ...form, ...changed });
    addressWriter.isSuspended = false;
    addressWriter.update();
    session.changed();
  };
  const start = (event?: Event): void => {
    event?.preventDefault();
    // From now on the link holds the question, and whoever opens it gets the answer.
    change({});
    void runner.start(experiment, question);
  };
  if (workspace.isQuestionNew) {
    workspace.isQuestionNew = false;
    if (given && !found && job.outline.seconds <= PATIENCE_SECONDS) queueMicrotask(start);
  }

  const tab = (task: Task): TemplateResult =>
    html`<button aria-pressed=${task === form.task} @click=${() => change({ task })}>${WORDS[task].tab}</button>`;
  const isOwnSystem = session.catalog.presets.find(({ name }) => name === OWN_SYSTEM)?.title === job.outline.title;
  const example = html`<button class="link" @click=${() => session.navigation.openPreset(OWN_SYSTEM)}>Start from a shop on 4G instead.</button>`;
  return html`<main class="choose" data-status=${runner.status === "idle" && found ? "done" : runner.status}>
    <h1>Which protocol, with which settings?</h1>
    <p class="description">Describe your system and tick its candidates under Settings, then say here what you need. You are
      working on “${job.outline.title || "Untitled experiment"}”. ${isOwnSystem ? nothing : example}</p>
    ${notices(session, job)}
    ${given ? nothing : notice("error", "The link's question is damaged, so this is not it. Copy the whole link again.")}
    <div class="tabs">${TASKS.map(tab)}</div>
    <p class="help">${explained(WORDS[form.task].about)}</p>
    <form @submit=${start}>
      ${fields(job, form, change)}
      ${runner.status === "running" ? progress(runner, () => change({})) : html`<button class="primary">${WORDS[form.task].button}</button>`}
    </form>
    ${runner.failure ? failureNotice(session, "", runner.failure) : nothing}
    ${(found ?? runner).warnings.map((warning) => notice("warning", warning))}
    ${found ? result(job, question, found) : nothing}
  </main>`;
}
