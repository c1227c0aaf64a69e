// One lesson: its words at the left, and its run beside them.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Overview } from "../../../pkg/commitlab_wasm.js";
import type { Course, OpenLesson } from "../../runners/course.ts";
import type { Stage } from "../../runners/lesson-progress.ts";
import { LESSONS } from "../../runners/lessons.ts";
import type { Session } from "../../session/index.ts";
import { drawing } from "../drawing.ts";
import { menu } from "../menu.ts";
import { notice } from "../status.ts";
import { explained } from "../terms.ts";
import { inspector } from "../watch/inspector.ts";
import { picture } from "../watch/picture.ts";
import { type Show, theatre } from "../watch/theatre.ts";
import { nextAddress } from "./contents.ts";
import { answer, challenge, predict, type Scene, step } from "./stages.ts";
import { editCopy } from "./writer.ts";

const STAGES: Record<Stage, (scene: Scene) => TemplateResult> = { predict, watch: step, answer, challenge };

function showOf(session: Session, course: Course, { key, card }: OpenLesson, overview: Overview): Show {
  const { stage } = course.progress;
  const striking = {
    setFaults: (faults: string[]) => void course.setFaults(faults),
    actions: card.challenge?.actions,
    nodes: card.challenge?.nodes,
    exercise: key,
  };
  return {
    player: session.runners.player,
    overview,
    changed: session.changed,
    striking: stage === "challenge" ? striking : undefined,
    isVeiled: stage === "predict" || stage === "watch",
    isLed: true,
  };
}

function tabs(course: Course, { card }: OpenLesson): TemplateResult {
  const { stage } = course.progress;
  const tab = (own: Stage, label: string): TemplateResult =>
    html`<button aria-pressed=${own === (stage === "answer" ? "watch" : stage)} @click=${() => course.enter(own)}>${label}</button>`;
  return html`<div class="tabs" role="group" aria-label="Parts of the lesson">
    ${tab("predict", card.prediction ? "Predict" : "Story")} ${tab("watch", "Watch the run")} ${card.challenge ? tab("challenge", "Challenge") : nothing}
  </div>`;
}

function lessonMenu(session: Session, course: Course, { card, text }: OpenLesson): TemplateResult {
  return menu(
    "Lesson",
    html`<a href="#show=learn">All lessons</a>
      <button @click=${() => course.restart()}>Start this one again</button>
      <a href=${card.experiment}>Open its run in Watch</a>
      <button @click=${() => editCopy(session, text)}>Edit a copy</button>`,
  );
}

function sidelight(show: Show): TemplateResult {
  const { sides, key } = show.overview;
  return html`<div class="pane"><div class="pane-body">
    ${sides.map((side, panel) => html`<h2>${explained(side.title)}</h2>${picture(show, panel)}`)}
    ${inspector(show.player)}
    <div class="key" role="img" aria-label="Key to the diagram">${key.map(drawing)}</div>
  </div></div>`;
}

export function lesson(session: Session, course: Course, open: OpenLesson): TemplateResult {
  const { status, overview, failure } = session.runners.player;
  const { stage } = course.progress;
  const index = LESSONS.findIndex((own) => own.name === open.key);
  const show = overview && showOf(session, course, open, overview);
  const isShortWay = new URLSearchParams(session.workspace.lesson).get("route") === "short";
  const scene: Scene = { course, card: open.card, show, isShortWay, next: nextAddress(open.key, isShortWay) };
  return html`<main class="lesson" data-status=${status} data-stage=${stage}>
    <div class="lesson-text">
      <div class="heading">
        <div>${index < 0 ? nothing : html`<p class="help">Lesson ${index + 1} of ${LESSONS.length}</p>`}<h1>${explained(open.card.title)}</h1></div>
        ${lessonMenu(session, course, open)}
      </div>
      ${tabs(course, open)} ${failure && status === "ready" ? notice("error", `This run cannot be shown: ${failure.message}`) : nothing}
      ${STAGES[stage](scene)}
    </div>
    ${show ? [theatre(show), sidelight(show)] : nothing}
  </main>`;
}
