// What the page and its workers say to each other.

import type { ScriptProblem, Search } from "../../pkg/commitlab_wasm.js";
import type { Queries } from "./queries.ts";

export type Command =
  | { type: "start"; simulator: WebAssembly.Module }
  /** With a search, what is run are its trials. */
  | { type: "open"; experiment: string; search?: Partial<Search> }
  | { type: "shelve"; packed: Uint8Array }
  | { type: "run"; number: number }
  | { type: "ask"; question: keyof Queries; details: unknown[] };

/** One for each command to run and each question, in the same order. A panic leaves the worker unfit for more. */
export type Reply =
  { run: unknown } | { answer: unknown } | { failure: string; panicked?: boolean; script?: ScriptProblem };

function newWorker(): Worker {
  return new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
}

const early: Worker[] = [];

/** Has workers load their script while the simulator still downloads. */
export function startEarly(count: number): void {
  for (let index = 0; index < count; index++) {
    const worker = newWorker();
    worker.onerror = () => early.includes(worker) && early.splice(early.indexOf(worker), 1);
    early.push(worker);
  }
}

export function startWorker(simulator: WebAssembly.Module): Worker {
  const worker = early.pop() ?? newWorker();
  worker.postMessage({ type: "start", simulator } satisfies Command);
  return worker;
}

let trace: { key: string; packed: Uint8Array } | undefined;
const shelved = new WeakMap<Worker, string>();

/** From now on each worker gets these contacts ahead of its next command, once. */
export function share(key: string, pack: () => Uint8Array | undefined): void {
  const packed = key === trace?.key ? undefined : pack();
  if (packed) trace = { key, packed };
}

export function send(worker: Worker, command: Command): void {
  if (trace && shelved.get(worker) !== trace.key) {
    worker.postMessage({ type: "shelve", packed: trace.packed } satisfies Command);
    shelved.set(worker, trace.key);
  }
  worker.postMessage(command);
}
