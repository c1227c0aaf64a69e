// Runs the experiments behind the Papers view and the Overview on the pool's workers.

import type { Findings, Print, Printed, Topic } from "../../pkg/commitlab_wasm.js";
import { WorkerClient } from "../workers/client.ts";
import type { Pool } from "../workers/pool.ts";

/** The least time between two reports. */
const REPORT_MS = 400;

export class SurveyRunner {
  status: "idle" | "running" | "done" | "failed" = "idle";
  readonly findings: Partial<Record<Topic, Findings>> = {};
  finished = 0;
  planned = 0;
  failure = "";

  readonly #pool: Pool;
  readonly #client = new WorkerClient();
  readonly #changed: () => void;
  readonly #printed = new Map<string, Printed | undefined>();
  /** Changes whenever what was under way is given up. */
  #turn = 0;

  constructor(pool: Pool, changed: () => void) {
    this.#pool = pool;
    this.#changed = changed;
  }

  /** Goes on where the topic's survey last stopped. */
  async start(topic: Topic): Promise<void> {
    this.stop();
    const turn = this.#turn;
    this.status = "running";
    this.finished = 0;
    this.planned = 0;
    try {
      const wanted = await this.#client.ask("planSurvey", topic);
      if (turn === this.#turn) this.planned = wanted.reduce((total, [, runs]) => total + runs.length, 0);
      await this.#report(topic, 0, []);
      for (const [index, [experiment, runs]] of wanted.entries()) {
        if (turn === this.#turn && runs.length > 0) await this.#run(topic, index, experiment, runs);
      }
      await this.#report(topic, 0, []);
      if (turn === this.#turn) this.status = "done";
    } catch (error) {
      if (turn === this.#turn) {
        this.status = "failed";
        this.failure = (error as Error).message;
      }
    }
    this.#changed();
  }

  /** A chart of the finished overview for print, once the worker has drawn it. */
  printed(world: number, cost: string, print: Partial<Print>): Printed | undefined {
    const key = JSON.stringify([world, cost, print]);
    if (this.status === "done" && !this.#printed.has(key)) {
      this.#printed.set(key, undefined);
      void this.#client.ask("printOverview", world, cost, print).then((figure) => {
        this.#printed.set(key, figure);
        this.#changed();
      });
    }
    return this.#printed.get(key);
  }

  stop(): void {
    if (this.status === "running") this.#pool.cancel();
    this.status = "idle";
    this.#turn++;
  }

  #run(topic: Topic, index: number, experiment: string, runs: number[]): Promise<void> {
    const unreported: [number, unknown][] = [];
    let left = runs.length;
    let told = performance.now();
    return new Promise((resolve, reject) => {
      const onRun = (number: number, run: unknown): void => {
        unreported.push([number, run]);
        this.finished++;
        if (--left > 0 && performance.now() < told + REPORT_MS) return;
        told = performance.now();
        this.#report(topic, index, unreported.splice(0)).catch(reject);
        if (left === 0) resolve();
      };
      this.#pool.start({ experiment, runs, onRun, onFailure: (reason) => reject(new Error(reason)) });
    });
  }

  async #report(topic: Topic, index: number, runs: [number, unknown][]): Promise<void> {
    this.findings[topic] = await this.#client.ask("addToSurvey", topic, index, runs);
    this.#changed();
  }
}
