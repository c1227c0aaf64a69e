// The lesson that the reader is writing. It is kept in the browser.

import { remembered } from "../browser/storage.ts";

const KEY = "commitlab-lesson-draft";

class LessonDraft {
  /** Why it could not be opened. */
  problem = "";

  #text: string | undefined;

  get text(): string | undefined {
    return this.#text ?? remembered((storage) => storage.getItem(KEY)) ?? undefined;
  }

  write(text: string, problem = ""): void {
    this.#text = text;
    this.problem = problem;
    remembered((storage) => storage.setItem(KEY, text));
  }
}

export const lessonDraft = new LessonDraft();

/** Whether a file's text is meant as a lesson, in TOML or JSON. */
export function isLesson(text: string): boolean {
  return /^\s*(\{\s*)?(["“]?lesson["”]?\s*[=:]|\[+\s*(prediction|challenge)\s*\])/im.test(text);
}
