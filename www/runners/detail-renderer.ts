// Has a worker draw a job's charts beyond the mean. Most of them simulate some of its runs again.

import { WorkerClient } from "../workers/client.ts";
import type { Detail } from "../workers/queries.ts";
import { chartWidth } from "./chart-renderer.ts";
import type { Job } from "./job.ts";

export interface DetailState {
  /** The last that was drawn, perhaps for the settings before. */
  detail?: Detail;
  isFresh: boolean;
  failure?: Error;
}

interface Slot extends DetailState {
  /** The view that was last asked for, in JSON. */
  asked?: string;
}

export class DetailRenderer {
  readonly #client = new WorkerClient();
  readonly #slots = new Map<string, Slot>();
  #job: Job | undefined;
  /** How many of the job's runs the worker has. */
  #sent = 0;
  #unanswered = 0;

  /** What there is of a chart. If that is not up to date, it is drawn once the job rests, and `changed` is called. */
  state(job: Job, name: string, changed: () => void): DetailState {
    if (job !== this.#job) this.#follow(job);
    const rests = job.status !== "running" && job.status !== "waiting";
    if (rests && this.#sent !== job.finished) this.#send(job);
    const slot = this.#slots.get(name) ?? { isFresh: false };
    this.#slots.set(name, slot);
    if (rests && job.finished > 0) void this.#draw(job, name, slot, changed);
    return slot;
  }

  /** Has the charts drawn anew when they are next shown. */
  reset(): void {
    if (this.#unanswered > 0) this.#client.terminate();
    this.#unanswered = 0;
    this.#sent = 0;
    for (const slot of this.#slots.values())
      Object.assign(slot, { asked: undefined, isFresh: false, failure: undefined });
  }

  #follow(job: Job): void {
    if (job.outline.title !== this.#job?.outline.title) this.#slots.clear();
    this.reset();
    this.#job = job;
    job.discarded.addEventListener("abort", () => this.reset());
  }

  #send(job: Job): void {
    this.reset();
    this.#sent = job.finished;
    // If this fails, so does the question after it, which says why.
    this.#client.ask("openResults", job.study.shortToml(), job.runs).catch(() => undefined);
  }

  async #draw(job: Job, name: string, slot: Slot, changed: () => void): Promise<void> {
    const { log, linear, overlay, point, replication } = job.outline;
    const own = (charts: string[]): string[] => charts.filter((chart) => chart === name);
    const view = { log: own(log), linear: own(linear), overlay, point, replication };
    const asked = JSON.stringify(view);
    if (slot.asked === asked) return;
    Object.assign(slot, { asked, isFresh: false, failure: undefined });
    this.#unanswered++;
    const outcome: DetailState = await this.#client.ask("drawDetail", name, view, chartWidth()).then(
      (detail) => ({ detail, isFresh: true }),
      (error: Error) => ({ detail: undefined, isFresh: false, failure: error }),
    );
    this.#unanswered = Math.max(0, this.#unanswered - 1);
    if (slot.asked === asked) Object.assign(slot, outcome);
    changed();
  }
}
