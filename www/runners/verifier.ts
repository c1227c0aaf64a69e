// The search of every execution, on a worker of its own.

import type { VerifyProgress, VerifyReport } from "../../pkg/commitlab_wasm.js";
import { requestOf, type VerifySettings } from "../session/verify-settings.ts";
import { WorkerClient } from "../workers/client.ts";
import type { Job } from "./job.ts";

/** How long the worker explores between two reports of progress. */
const PROGRESS_MS = 100;
const NO_PROGRESS: VerifyProgress = { states: 0, depth: 0, done: false };

export class Verifier {
  status: "idle" | "running" | "cancelled" | "done" = "idle";
  progress = NO_PROGRESS;
  report: VerifyReport | undefined;
  failure: Error | undefined;
  /** The label of the protocol that these are about. */
  protocol = "";

  readonly #client = new WorkerClient();
  readonly #changed: () => void;
  #simulated = "";

  constructor(changed: () => void) {
    this.#changed = changed;
  }

  get busy(): boolean {
    return this.status === "running";
  }

  /** Whether the last search was of this job's experiment, as it now stands. */
  isAbout(job: Job): boolean {
    return job.simulated === this.#simulated;
  }

  /** What it returns never settles if it is cancelled. */
  async start(job: Job, protocol: string, settings: VerifySettings): Promise<VerifyReport | undefined> {
    this.clear();
    this.status = "running";
    this.protocol = protocol;
    this.#simulated = job.simulated;
    this.#changed();
    try {
      await this.#client.ask("planVerification", job.study.shortToml(), requestOf(protocol, settings));
      while (!this.progress.done) {
        this.progress = await this.#client.ask("advanceVerification", PROGRESS_MS);
        this.#changed();
      }
      this.report = await this.#client.ask("reportVerification");
    } catch (error) {
      this.failure = error as Error;
    }
    // A search can take a gigabyte, and WebAssembly gives memory back only when its worker ends.
    this.#client.terminate();
    this.status = "done";
    this.#changed();
    return this.report;
  }

  /** Stops any search. How far it got stays. */
  cancel(): void {
    if (!this.busy) return;
    this.#client.terminate();
    this.status = "cancelled";
  }

  /** Stops any search, and forgets what was found. */
  clear(): void {
    this.cancel();
    this.status = "idle";
    this.progress = NO_PROGRESS;
    this.report = undefined;
    this.failure = undefined;
  }
}
