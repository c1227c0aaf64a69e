// The place to write a lesson, and to make a link of it.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { save } from "../../browser/downloads.ts";
import { LESSONS } from "../../runners/lessons.ts";
import type { Session } from "../../session/index.ts";
import { lessonDraft } from "../../session/lesson-draft.ts";
import { entered } from "../inputs.ts";
import { chooseFile, notice } from "../status.ts";

const EXAMPLE = LESSONS.find((lesson) => lesson.name === "blocking")?.text ?? "";

export function editCopy(session: Session, text: string): void {
  const replaces = lessonDraft.text !== undefined && lessonDraft.text !== text;
  if (replaces && !confirm("This replaces the lesson that you were writing. Go on?")) return;
  lessonDraft.write(text);
  session.navigation.learn("write");
}

export function writer(session: Session): TemplateResult {
  const text = lessonDraft.text ?? EXAMPLE;
  const type = (event: Event): void => {
    lessonDraft.write(entered(event));
    session.changed();
  };
  const open = (): Promise<void> => session.navigation.tryLesson(text);
  return html`<main class="lessons" data-status="ready">
    <h1>Write a lesson</h1>
    <p class="description">A lesson is a text file: a story, a question, sentences for some moments of a run, a challenge, and the
      experiment behind them. Change this one, and try it. Once it is open, <b>Copy link</b> gives an address that holds the whole lesson.
      The manual explains <a href="manual/lessons.html">every key</a>.</p>
    <div class="ways">
      <button class="primary" @click=${open}>Try this lesson</button>
      <button @click=${() => save("", "lesson.toml", text, "application/toml")}>Download it</button>
      ${chooseFile("Open a lesson's file…")}
      <a href="#show=learn">All lessons</a>
    </div>
    ${lessonDraft.problem ? notice("error", html`<span><b>The lesson cannot be opened:</b> ${lessonDraft.problem}</span>`) : nothing}
    <textarea aria-label="The lesson as text" spellcheck="false" .value=${live(text)} @input=${type}></textarea>
  </main>`;
}
