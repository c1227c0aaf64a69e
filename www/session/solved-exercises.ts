// Which exercises the reader has solved, by their titles. It is kept in the browser.

import { remembered } from "../browser/storage.ts";

const PREFIX = "commitlab-solved ";

/** A browser may refuse storage. */
const solvedNow = new Set<string>();

export function isSolved(title: string): boolean {
  return solvedNow.has(title) || Boolean(remembered((storage) => storage.getItem(PREFIX + title)));
}

export function markSolved(title: string): void {
  solvedNow.add(title);
  remembered((storage) => storage.setItem(PREFIX + title, "yes"));
}
