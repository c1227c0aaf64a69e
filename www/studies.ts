// Small things to do with studies. Each holds memory in the simulator until it is freed.

import { type Focus, type Problem, Study } from "../pkg/commitlab_wasm.js";

/** Uses a study or a lesson, and frees it. After a panic it cannot be freed, and the refusal would hide the panic. */
export function withStudy<Held extends Pick<Study, "free">, T>(study: Held, use: (study: Held) => T): T {
  let hasPanicked = false;
  try {
    return use(study);
  } catch (error) {
    hasPanicked = error instanceof WebAssembly.RuntimeError;
    throw error;
  } finally {
    if (!hasPanicked) study.free();
  }
}

/** An experiment that lacks only its trace file stays with the error, to be opened when that comes. */
export function open(text: string): Study {
  try {
    return Study.open(text);
  } catch (error) {
    const lacksTrace = (error as Problem).reason?.startsWith("the experiment needs the file");
    throw lacksTrace ? Object.assign(error as Error, { waiting: text }) : error;
  }
}

/** A focus as the value of `view.watch`. */
export function focusText(focus: Partial<Focus> | null): string {
  return JSON.stringify(focus ?? {}, (_, value: unknown) => value ?? undefined);
}

/** Says which run is watched. */
export function setFocus(study: Study, focus: Partial<Focus> | null): void {
  study.setView("watch", focusText(focus));
}

/** All of an experiment that bears on its results or names it. */
export function simulated(study: Study): string {
  return study.shortToml().replace(/\n\[(view|origins)\b.*(\n.+)*\n/g, "");
}

/** The text of an experiment after some changes. */
export function rewritten(experiment: string, changes: ((study: Study) => Study)[]): string {
  let study = Study.open(experiment);
  for (const change of changes) study = withStudy(study, change);
  return withStudy(study, (last) => last.shortToml());
}
