// The last input that was refused, and why.

import type { Problem } from "../../pkg/commitlab_wasm.js";
import { startWithWhole } from "../workers/simulator.ts";

/** Input that was refused. `place` is "link", "file", "text", or the control that it came from. */
export interface Refusal {
  place: string;
  message: string;
  line: number | null;
  /** What the reader typed, which the control goes on showing. */
  typed?: string;
  /** The experiment that was refused only for lack of its trace file. */
  waiting?: string;
  /** The file that was given for it, if that is not the one that it was made with. */
  otherTrace?: File;
}

export class Refusals {
  last: Refusal | undefined;

  /** A panic is not the input's fault, and is thrown on. */
  note(place: string, error: unknown, prefix = ""): void {
    if (error instanceof WebAssembly.RuntimeError) throw error;
    const message = prefix + (error instanceof Error ? error.message : String(error));
    const { line = null, waiting, otherTrace } = error as Partial<Problem & Refusal>;
    if (message.includes("the whole simulator is needed") && startWithWhole() && place === "link") location.reload();
    this.last = { place, message, line, waiting, otherTrace };
  }

  clear(): void {
    this.last = undefined;
  }
}
