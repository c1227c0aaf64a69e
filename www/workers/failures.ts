// The ways in which a worker's task can fail, by whose fault it is.

import type { ScriptProblem } from "../../pkg/commitlab_wasm.js";

/** An error that is the simulator's fault, and not the input's. */
export class Panic extends Error {}

/** The module that the task needs could not be downloaded. */
export class DownloadFailure extends Error {}

/** What is wrong with the reader's script, if that is what an error is about. */
export function scriptProblem(error: unknown): ScriptProblem | undefined {
  return (error as { script?: ScriptProblem | null } | undefined)?.script ?? undefined;
}

/** A worker's reply as the error that was thrown there. */
export function errorOf({ failure, script }: { failure: string; script?: ScriptProblem }): Error {
  return Object.assign(new Error(failure), { script });
}
