// Answers a question of the Choose view. One worker holds the search, and the pool makes its runs, round by round.

import type { ChoiceAnswer, ChoiceQuestion } from "../../pkg/commitlab_wasm.js";
import { WorkerClient } from "../workers/client.ts";
import type { Pool } from "../workers/pool.ts";

/** The least time between two reports of progress. */
const PROGRESS_MS = 100;
/** How many answers are kept, so that Back and the tabs need no new runs. */
const KEPT = 20;

export interface Found {
  answer: ChoiceAnswer;
  figure: string;
  warnings: string[];
}

/** A run with the place of its experiment in the round, and its number there. */
export type PlacedRun = [experiment: number, number: number, run: unknown];

export class ChoiceRunner {
  status: "idle" | "running" | "done" | "failed" = "idle";
  round = 0;
  /** The runs of this round. */
  finished = 0;
  planned = 0;
  warnings: string[] = [];
  failure: Error | undefined;

  readonly #pool: Pool;
  readonly #client = new WorkerClient();
  readonly #changed: () => void;
  readonly #found = new Map<string, Found>();

  constructor(pool: Pool, changed: () => void) {
    this.#pool = pool;
    this.#changed = changed;
  }

  found(experiment: string, question: ChoiceQuestion): Found | undefined {
    return this.#found.get(JSON.stringify([experiment, question]));
  }

  /** Once it is stopped, what it waits for never comes, so it goes no further. */
  async start(experiment: string, question: ChoiceQuestion): Promise<void> {
    this.stop();
    this.status = "running";
    this.#changed();
    try {
      this.warnings = await this.#client.ask("inquire", experiment, question);
      let wanted = await this.#client.ask("addToInquiry", []);
      while (wanted.length > 0) wanted = await this.#client.ask("addToInquiry", await this.#run(wanted));
      const found = { ...(await this.#client.ask("answer")), warnings: this.warnings };
      this.#found.set(JSON.stringify([experiment, question]), found);
      for (const oldest of [...this.#found.keys()].slice(0, -KEPT)) this.#found.delete(oldest);
      this.status = "done";
    } catch (error) {
      this.failure = error as Error;
      this.status = "failed";
    }
    this.#changed();
  }

  stop(): void {
    if (this.status === "running") {
      this.#pool.cancel();
      this.#client.terminate();
    }
    this.status = "idle";
    this.round = 0;
    this.finished = 0;
    this.planned = 0;
    this.warnings = [];
    this.failure = undefined;
  }

  #run(wanted: [string, number[]][]): Promise<PlacedRun[]> {
    const jobs = wanted.flatMap(([experiment, numbers], place) =>
      numbers.map((number) => ({ experiment, number, place })),
    );
    const made: PlacedRun[] = [];
    let told = 0;
    this.round++;
    this.finished = 0;
    this.planned = jobs.length;
    return new Promise((resolve, reject) => {
      const onRun = (index: number, run: unknown): void => {
        const job = jobs[index];
        if (job) this.finished = made.push([job.place, job.number, run]);
        if (made.length === jobs.length) resolve(made);
        if (performance.now() < told + PROGRESS_MS) return;
        told = performance.now();
        this.#changed();
      };
      this.#pool.start({
        experiment: jobs,
        needsWhole: true,
        runs: [...jobs.keys()],
        onRun,
        onFailure: reject,
      });
    });
  }
}
