// The Learn view: the list of lessons, one lesson, or the place to write one.

import { html, type TemplateResult } from "lit-html";
import type { Session } from "../../session/index.ts";
import "../../styles/learn.css";
import { notice } from "../status.ts";
import { contents } from "./contents.ts";
import { lesson } from "./lesson.ts";
import { writer } from "./writer.ts";

export function learn(session: Session): TemplateResult {
  const { course } = session.runners;
  const place = new URLSearchParams(session.workspace.lesson);
  if (place.has("write")) return writer(session);
  if (course?.lesson) return lesson(session, course, course.lesson);
  if (course?.failure)
    return contents(notice("error", html`<span><b>That lesson could not be opened:</b> ${course.failure}</span>`));
  if (place.has("lesson") || place.has("l"))
    return html`<main data-status="loading"><h1>Opening the lesson…</h1></main>`;
  return contents();
}
