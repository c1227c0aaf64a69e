// How far the reader has come in each lesson. It is kept in the browser.

import { remembered } from "../browser/storage.ts";

const PREFIX = "commitlab-lesson ";

export type Stage = "predict" | "watch" | "answer" | "challenge";

export interface Progress {
  stage: Stage;
  /** The reader's prediction, counted from 1. */
  answer?: number;
  /** The diagram's step in the lesson's run. */
  step?: number;
  /** Those of the try at the challenge, each in JSON. */
  faults: string[];
  isDone: boolean;
}

/** This also serves where the browser refuses storage. */
const known = new Map<string, Progress>();

export function progressOf(lesson: string): Progress {
  const saved = (): Progress | undefined =>
    remembered((storage) => JSON.parse(storage.getItem(PREFIX + lesson) ?? "{}"));
  return known.get(lesson) ?? { stage: "predict", faults: [], isDone: false, ...saved() };
}

export function noteProgress(lesson: string, change: Partial<Progress>): void {
  const progress = { ...progressOf(lesson), ...change };
  known.set(lesson, progress);
  remembered((storage) => storage.setItem(PREFIX + lesson, JSON.stringify(progress)));
}

export function forgetProgress(lesson: string): void {
  known.delete(lesson);
  remembered((storage) => storage.removeItem(PREFIX + lesson));
}
