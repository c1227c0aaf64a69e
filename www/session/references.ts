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

  pin(job: Job): void {
    this.data.pin(job.study);
    this.pinned = job.outline;
  }

  unpin(): void {
    this.data.unpin();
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
