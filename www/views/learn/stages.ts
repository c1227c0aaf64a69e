// What a lesson says at each of its stages: the question, the steps, the answer and the challenge.

import { html, nothing, type TemplateResult } from "lit-html";
import { keyed } from "lit-html/directives/keyed.js";
import { live } from "lit-html/directives/live.js";
import type { LessonCard, Point } from "../../../pkg/commitlab_wasm.js";
import type { Course } from "../../runners/course.ts";
import type { Stage } from "../../runners/lesson-progress.ts";
import { notice } from "../status.ts";
import { explained } from "../terms.ts";
import { faultList } from "../watch/faults.ts";
import { story } from "../watch/story.ts";
import type { Show } from "../watch/theatre.ts";

export interface Scene {
  course: Course;
  card: LessonCard;
  /** There is none until the run has been recorded. */
  show: Show | undefined;
  /** The reader is on the ten-minute route, which passes the challenges by. */
  isShortWay: boolean;
  /** The address of the next lesson. */
  next: string | undefined;
}

/** The keyboard goes along to the new stage's own way on. */
async function goOn(course: Course, stage: Stage): Promise<void> {
  await course.enter(stage);
  document.querySelector<HTMLElement>(".lesson-stage .primary, .strike")?.focus({ preventScroll: true });
}

function onward(next: string | undefined, isPrimary: boolean): TemplateResult {
  const look = isPrimary ? "button primary" : "";
  return next
    ? html`<a class=${look} href=${next}>${isPrimary ? "Next lesson" : "Skip to the next lesson"}</a>`
    : html`<a class=${look} href="#show=learn">All lessons</a>`;
}

export function predict({ course, card }: Scene): TemplateResult {
  const { prediction } = card;
  const { answer } = course.progress;
  const option = (text: string, index: number): TemplateResult => html`<label>
    <input type="radio" name="prediction" .checked=${live(answer === index + 1)} @change=${() => course.predict(index + 1)} /> <span>${text}</span></label>`;
  const isOpen = prediction !== null && answer === undefined;
  return html`<div class="lesson-stage">
    <p class="prose">${explained(card.story)}</p>
    ${prediction ? html`<fieldset><legend>${explained(prediction.question)}</legend>${prediction.answers.map(option)}</fieldset>` : nothing}
    <div class="ways"><button class="primary" ?disabled=${isOpen} @click=${() => goOn(course, "watch")}>See what happens</button>
      ${isOpen ? html`<span class="help">Make your guess first.</span>` : nothing}</div>
  </div>`;
}

export function step({ course, card, show }: Scene): TemplateResult {
  const { stop, stops } = course;
  const text = card.stops[stop]?.text ?? show?.player.snapshot?.captions.join(" ") ?? "";
  const earlier = card.stops.slice(0, stop);
  const isLast = stop === stops.length - 1;
  const move = (count: 1 | -1): void => {
    if (stops[stop + count] === undefined) void goOn(course, count > 0 ? "answer" : "predict");
    else course.stepBy(count);
  };
  return html`<div class="lesson-stage">
    <div class="ways"><button @click=${() => move(-1)}>Back</button>
      <button class="primary" @click=${() => move(1)}>${isLast ? "Finish" : "Next"}</button>
      <span class="help">Step ${stop + 1} of ${stops.length}</span></div>
    <p class="prose step" aria-live="polite">${explained(text)}</p>
    ${earlier.length > 0 ? html`<div class="wide help"><h2>So far</h2><ol>${earlier.map((own) => html`<li>${own.text}</li>`)}</ol></div>` : nothing}
  </div>`;
}

function verdictOnGuess({ course, card: { prediction } }: Scene): TemplateResult | typeof nothing {
  if (!prediction) return nothing;
  const { answer } = course.progress;
  const isRight = answer === prediction.right;
  const lead = answer === undefined ? "The answer:" : isRight ? "You were right:" : "Not quite. The answer is:";
  return html`<p>${explained(prediction.question)}</p>
    ${notice(isRight || answer === undefined ? "good" : "warning", html`<span><b>${lead}</b> ${prediction.answers[prediction.right - 1]}.</span>`)}
    <p class="prose">${explained(prediction.explanation)}</p>`;
}

export function answer(scene: Scene): TemplateResult {
  const { course, card, next } = scene;
  const movesOn = scene.isShortWay || !card.challenge;
  const take = html`<button class=${movesOn ? "" : "primary"} @click=${() => goOn(course, "challenge")}>Take the challenge</button>`;
  return html`<div class="lesson-stage">
    ${verdictOnGuess(scene)}
    <div class="ways">${card.challenge ? take : nothing} ${onward(next, movesOn)}</div>
  </div>`;
}

function point({ wanted, found, is_met }: Point): TemplateResult {
  return html`<li ?data-met=${is_met}><span role="img" aria-label=${is_met ? "Met" : "Not met"}>${is_met ? "✓" : "✕"}</span>
    <span>${explained(wanted)} <span class="help">${found}</span></span></li>`;
}

function howToStrike(actions: string[]): string {
  const onMessages = actions.some((action) => action === "drop" || action === "delay");
  const onNodes = actions.some((action) => action !== "drop" && action !== "delay");
  const places = [onMessages && "an arrow", onNodes && "a node's line, at the moment when the fault should strike"];
  return `In the diagram, click ${places.filter(Boolean).join(" or ")}.`;
}

export function challenge({ course, card, show, next }: Scene): TemplateResult {
  const { task = "", hint, success = "", actions = [] } = card.challenge ?? {};
  const judged = show?.player.judged;
  const hasTried = judged && show.overview.faults.length > 0;
  const verdict = judged?.is_won
    ? notice("good", html`<span><b>You did it.</b> ${explained(success)}</span>`)
    : notice("warning", html`<span><b>Not yet.</b> Try another fault.</span>`);
  return html`<div class="lesson-stage">
    <p class="prose task">${explained(task)}</p>
    ${course.refusal ? notice("error", `The fault could not be added: ${course.refusal}`) : nothing}
    ${hasTried ? [faultList(show), verdict] : html`<p class="help">${howToStrike(actions)}</p>`}
    ${hasTried ? html`<ul class="points" aria-label="The checker's verdict">${judged.points.map(point)}</ul>` : nothing}
    ${hint && !judged?.is_won ? keyed(task, html`<details class="hint"><summary>Hint</summary><p>${explained(hint)}</p></details>`) : nothing}
    <div class="ways">${onward(next, judged?.is_won === true)}</div>
    ${hasTried ? html`<details class="hint"><summary>The simulator's own account</summary>${show.overview.sides.map((side) => story(side))}</details>` : nothing}
  </div>`;
}
