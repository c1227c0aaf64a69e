// The address bar, which holds the whole experiment in its fragment.

import type { Outline, Topic } from "../../pkg/commitlab_wasm.js";
import { stored } from "../browser/storage.ts";
import type { View } from "./choices.ts";

/** Safari refuses more than 100 changes of address in 10 seconds, and a dragged slider could ask for more. */
const SETTLE_MS = 150;

/** What the page keeps with each step of the history that it made itself. */
export interface Visit {
  /** The experiment as the reader wrote it, so that Back brings its comments back. */
  text?: string;
  /** The keys of its view that the reader has chosen by clicking. */
  chosen?: (keyof View)[];
  /** The key of its trace, if that is too large for the address. */
  trace?: string;
  /** Any fingerprint in the address is of this page's own run, so it is nothing to reproduce. */
  isOwn?: boolean;
  /** Which of the drafts was open in Write. It may be newer than the address, or have errors. */
  draft?: string;
}

let pending: { fragment: string; visit: Visit; timer: ReturnType<typeof setTimeout> } | undefined;

const VISIT_KEY = "commitlab-visit";
let isFirstRead = true;

/** Chromium loses a step's state if the address is rewritten just as a reload begins, so the tab keeps a copy. */
function keepVisit(): void {
  stored((storage) => storage.setItem(VISIT_KEY, JSON.stringify(history.state)));
}

function mendVisit(): void {
  const [load] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  if (history.state !== null || load?.type !== "reload") return;
  stored((storage) => history.replaceState(JSON.parse(storage.getItem(VISIT_KEY) ?? "null"), ""));
}

/** The page's address for a shared link. */
export function base(): string {
  return location.origin + location.pathname;
}

/** The link in the address bar, if there is one. Changes that have not been written yet are dropped. */
export function read(): { link?: string; visit?: Visit } {
  clearTimeout(pending?.timer);
  pending = undefined;
  if (isFirstRead) mendVisit();
  isFirstRead = false;
  keepVisit();
  return { link: location.hash.length > 1 ? base() + location.hash : undefined, visit: history.state ?? undefined };
}

/** Makes a step that Back can undo. */
export function push(fragment: string, visit: Visit): void {
  flush();
  history.pushState(visit, "", fragment);
  keepVisit();
}

/** What `visit` leaves out stays as it is. */
export function replace(fragment: string, visit: Visit): void {
  clearTimeout(pending?.timer);
  pending = { fragment, visit, timer: setTimeout(flush, SETTLE_MS) };
}

export function flush(): void {
  if (!pending) return;
  clearTimeout(pending.timer);
  history.replaceState({ ...history.state, ...pending.visit }, "", pending.fragment);
  keepVisit();
  pending = undefined;
}

export function withoutFingerprint(link: string): string {
  return link.replace(/&by=[^&]*&fp=[^&]*/, "");
}

export type Mode = "learn" | "compare" | "watch" | "break" | "write" | "choose" | Topic;

export function isSurvey(mode: Mode | undefined): mode is Topic {
  return mode === "papers" || mode === "overview";
}

/** The surveys and the lessons show experiments of their own, so their links hold none. */
export function holdsExperiment(mode: Mode | undefined): boolean {
  return !isSurvey(mode) && mode !== "learn";
}

/** What a link to the lessons says after its mode, such as `lesson=blocking`. */
export function lessonOf(link: string): string {
  return /#show=learn&(.*)/.exec(link)?.[1] ?? "";
}

/** The packed question of a link to the Choose view. */
export function questionOf(link: string): string {
  return /&ask=([^&]*)/.exec(link)?.[1] ?? "";
}

/** Where an experiment opens unless its link says otherwise. */
export function usualMode({ watch, exercise }: Outline): Mode {
  if (exercise) return "write";
  return watch ? "watch" : "compare";
}

/** The link, made to open in this mode. */
export function withMode(link: string, mode: Mode, usual: Mode): string {
  if (!holdsExperiment(mode)) return link.replace(/#.*/, `#show=${mode}`);
  return mode === usual ? link : link.replace(/#v=\d+/, `$&&show=${mode}`);
}

export function modeOf(link: string): Mode | undefined {
  return /[#&]show=(learn|compare|watch|break|write|choose|papers|overview)\b/.exec(link)?.[1] as Mode | undefined;
}
