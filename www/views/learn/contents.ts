// The list of lessons, with how far the reader has come.

import { html, nothing, type TemplateResult } from "lit-html";
import { progressOf } from "../../runners/lesson-progress.ts";
import { type BuiltIn, LESSONS } from "../../runners/lessons.ts";
import { explained } from "../terms.ts";

/** These are enough to say why 2PC blocks, and what FT-PPTC does about it. */
const SHORT_WAY: [string, ...string[]] = ["two-phase-commit", "blocking", "phones", "pptc"];
/** The lessons from this one on are about phones. */
const FIRST_ON_PHONES = LESSONS.findIndex((lesson) => lesson.name === "phones");

function addressOf(name: string, isShortWay = false): string {
  return `#show=learn&lesson=${name}${isShortWay ? "&route=short" : ""}`;
}

/** The address of the lesson after this one, if there is one. */
export function nextAddress(name: string, isShortWay: boolean): string | undefined {
  const names = isShortWay ? SHORT_WAY : LESSONS.map((lesson) => lesson.name);
  const next = names.includes(name) ? names[names.indexOf(name) + 1] : undefined;
  return next && addressOf(next, isShortWay);
}

function entry(lesson: BuiltIn): TemplateResult {
  const { isDone, stage } = progressOf(lesson.name);
  const standing = isDone ? "✓ Done" : stage === "predict" ? "" : "Begun";
  return html`<li ?data-done=${isDone}><a href=${addressOf(lesson.name)}>
    <b>${LESSONS.indexOf(lesson) + 1}</b> <span>${lesson.title}</span> <span class="help">${standing}</span></a></li>`;
}

export function contents(message: unknown = nothing): TemplateResult {
  const next = LESSONS.find((lesson) => !progressOf(lesson.name).isDone);
  const numbers = SHORT_WAY.map((name) => LESSONS.findIndex((lesson) => lesson.name === name) + 1);
  const start = (lesson: BuiltIn): string =>
    lesson === LESSONS[0] ? "Start with lesson 1" : `Go on with lesson ${LESSONS.indexOf(lesson) + 1}`;
  return html`<main class="lessons" data-status="ready">
    ${message}
    <h1>Learn how computers agree</h1>
    <p class="description">${explained("An order, its payment and the stock are kept on three computers, and must change together or not at all. Each lesson takes two or three minutes: you predict what will happen, watch a real simulated run, and then try to break it.")}</p>
    <p class="start">${next ? html`<a class="button primary" href=${addressOf(next.name)}>${start(next)}</a>` : html`<b>You have done them all.</b>`}
      <a class="button" href=${addressOf(SHORT_WAY[0], true)}>Take the ten-minute route</a>
      <span class="help">That is lessons ${numbers.slice(0, -1).join(", ")} and ${numbers.at(-1)}, with the challenges left for later.</span></p>
    <div class="parts">
      <section><h2>The classic protocols</h2><ol>${LESSONS.slice(0, FIRST_ON_PHONES).map(entry)}</ol></section>
      <section><h2>Phones, and five papers about them</h2><ol>${LESSONS.slice(FIRST_ON_PHONES).map(entry)}</ol></section>
    </div>
    <p class="help">Your progress stays in this browser. If you teach, you can <a href="#show=learn&write">write a lesson of your own</a> and share it as a link.</p>
  </main>`;
}
