// What the charts are set against: a pinned result, and the reader's own measurements. They outlast any one experiment.

import { type Outline, References } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";

export class ChartReferences {
  /** The simulator's copy, which the charts are drawn with. */
  readonly data = new References();
  /** The experiment whose result is pinned. */
  pinned: Outline | undefined;
  /** For each metric that has measurements, what was read from which file. */
  readonly measured = new Map<string, string>();

  /** The job that is pinned, while it is still the current one. */
  #job: Job | undefined;

  isPinned(job: Job): boolean {
    return job === this.#job;
  }

  pin(job: Job): void {
    this.unpin();
    this.#job = job;
    this.pinned = job.outline;
  }

  /** Frees the study of a job that has been replaced, or keeps it if it is pinned. */
  retire(job: Job): void {
    if (this.isPinned(job)) this.data.pin(job.study);
    else job.study.free();
    this.#job = undefined;
  }

  unpin(): void {
    this.data.unpin();
    this.#job = undefined;
    this.pinned = undefined;
  }

  /** It uses `measurements` up. */
  measure(metric: string, measurements: References, account: string): void {
    this.data.replaceMeasured(metric, measurements);
    this.measured.set(metric, account);
  }

  removeMeasurements(metric: string): void {
    this.data.replaceMeasured(metric, new References());
    this.measured.delete(metric);
  }
}
