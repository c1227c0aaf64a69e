// A search for a failure, on the pool's workers.

import type { HuntReport, Search, Trial } from "../../pkg/commitlab_wasm.js";
import type { WorkerClient } from "../workers/client.ts";
import { DownloadFailure, Panic, scriptProblem } from "../workers/failures.ts";
import type { Pool } from "../workers/pool.ts";

/** The least time between two reports of progress. */
const PROGRESS_MS = 100;

export class HuntRunner {
  status: "idle" | "searching" | "shrinking" | "done" = "idle";
  trials = 0;
  /** All trials before this one are in. */
  finished = 0;
  report: HuntReport | undefined;
  failure: Error | undefined;

  readonly #pool: Pool;
  readonly #client: WorkerClient;
  readonly #changed: () => void;

  constructor(pool: Pool, client: WorkerClient, changed: () => void) {
    this.#pool = pool;
    this.#client = client;
    this.#changed = changed;
  }

  async start(experiment: string, search: Partial<Search>): Promise<void> {
    this.clear();
    this.status = "searching";
    this.#changed();
    try {
      this.trials = await this.#client.ask("planHunt", experiment, search);
      const { caught, runs } = await this.#search(experiment, search);
      this.status = "shrinking";
      this.#changed();
      this.report = await this.#client.ask("reportHunt", caught, runs);
    } catch (error) {
      this.failure = error as Error;
    }
    this.status = "done";
    this.#changed();
  }

  get busy(): boolean {
    return this.status === "searching" || this.status === "shrinking";
  }

  /** Stops any search, and forgets what was found. */
  clear(): void {
    if (this.busy) {
      this.#pool.cancel();
      this.#client.terminate();
    }
    this.status = "idle";
    this.trials = 0;
    this.finished = 0;
    this.report = undefined;
    this.failure = undefined;
  }

  /** Trials are taken in order, so the outcome is the same with any number of workers. */
  #search(experiment: string, search: Partial<Search>): Promise<{ caught?: number; runs: number }> {
    const early = new Map<number, Trial>();
    let runs = 0;
    let told = 0;
    return new Promise((resolve, reject) => {
      const onRun = (number: number, run: unknown): void => {
        early.set(number, run as Trial);
        for (let next = early.get(this.finished); next; next = early.get(this.finished)) {
          early.delete(this.finished);
          runs += next.runs;
          if (next.caught || ++this.finished === this.trials) {
            this.#pool.cancel();
            resolve({ caught: next.caught ? this.finished : undefined, runs });
            return;
          }
        }
        if (performance.now() < told + PROGRESS_MS) return;
        told = performance.now();
        this.#changed();
      };
      const onFailure = (error: Error): void => {
        if (!scriptProblem(error) && !(error instanceof DownloadFailure)) reportError(new Panic(error.message));
        reject(error);
      };
      this.#pool.start({
        experiment,
        search,
        needsWhole: true,
        runs: [...Array(this.trials).keys()],
        onRun,
        onFailure,
      });
    });
  }
}
