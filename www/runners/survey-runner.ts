// Runs the experiments behind the Papers view and the Overview on the pool's workers, unless their results were kept.

import type { Chart, Plot, Print, Printed, Topic } from "../../pkg/commitlab_wasm.js";
import type { Batch, Report } from "../session/kept-surveys.ts";
import { WorkerClient } from "../workers/client.ts";
import type { Pool } from "../workers/pool.ts";
import type { FrontChoice } from "../workers/queries.ts";
import { chartWidth } from "./chart-renderer.ts";

/** The least time between two reports. */
const REPORT_MS = 400;

const storage = () => import("../session/kept-surveys.ts");

/** A front, with the choice and the report that it was drawn for. */
interface DrawnFront {
  key: string;
  report: Report;
  charts: [Plot, Chart] | undefined;
}

export class SurveyRunner {
  status: "idle" | "running" | "done" | "failed" = "idle";
  readonly reports: Partial<Record<Topic, Report>> = {};
  finished = 0;
  planned = 0;
  failure = "";

  readonly #pool: Pool;
  readonly #client = new WorkerClient();
  readonly #changed: () => void;
  readonly #printed = new Map<string, Printed | undefined>();
  #front: DrawnFront | undefined;
  #isDrawingFront = false;
  /** For each survey that the worker has, when its first run was simulated. */
  #begun: Partial<Record<Topic, number>> = {};
  /** For each survey, how many experiments it has before any margins are asked for. Only their runs are kept. */
  #standing: Partial<Record<Topic, number>> = {};
  /** Changes whenever what was under way is given up. */
  #turn = 0;

  constructor(pool: Pool, changed: () => void) {
    this.#pool = pool;
    this.#changed = changed;
  }

  /** Goes on where the topic's survey last stopped, in this visit or an earlier one. With `anew` it forgets all that. */
  start(topic: Topic, anew = false): Promise<void> {
    return this.#work(async (turn) => {
      if (anew) await this.#forget(topic);
      const kept = await (await storage()).keptReport(topic);
      if (kept?.findings) this.reports[topic] = kept;
      else if (turn === this.#turn) await this.#finish(topic, turn);
    });
  }

  /** Finds how far this claim's assumed parameters can move, and then goes on with the other claims. */
  findMargins(id: string): Promise<void> {
    return this.#work(async (turn) => {
      await this.#plan("papers");
      await this.#client.ask("askForMargins", id);
      if (turn === this.#turn) await this.#finish("papers", turn);
    });
  }

  async #work(task: (turn: number) => Promise<void>): Promise<void> {
    this.stop();
    const turn = this.#turn;
    this.status = "running";
    this.finished = 0;
    this.planned = 0;
    try {
      await task(turn);
      if (turn === this.#turn) this.status = "done";
    } catch (error) {
      if (turn === this.#turn) {
        this.status = "failed";
        this.failure = (error as Error).message;
        this.#begun = {};
      }
    }
    this.#changed();
  }

  /** A chart of the finished overview for print, once the worker has drawn it. */
  printed(world: number, cost: string, print: Partial<Print>): Printed | undefined {
    const key = JSON.stringify([world, cost, print]);
    if (this.status === "done" && !this.#printed.has(key)) {
      this.#printed.set(key, undefined);
      void this.#plan("overview").then(async () => {
        this.#printed.set(key, await this.#client.ask("printOverview", world, cost, print));
        this.#changed();
      });
    }
    return this.#printed.get(key);
  }

  /** The front that was last drawn. If that is not the one that is wanted now, the worker is asked for another. */
  front(choice: FrontChoice): { charts: [Plot, Chart] | undefined; isStale: boolean } {
    const report = this.reports.overview;
    const key = JSON.stringify(choice);
    const isStale = this.#front?.key !== key || this.#front.report !== report;
    if (isStale && report && !this.#isDrawingFront) void this.#drawFront(choice, { key, report, charts: undefined });
    return { charts: this.#front?.charts, isStale };
  }

  async #drawFront(choice: FrontChoice, front: DrawnFront): Promise<void> {
    this.#isDrawingFront = true;
    try {
      if (!this.#begun.overview) await this.#plan("overview");
      front.charts = await this.#client.ask("drawFront", choice, chartWidth());
    } catch (error) {
      // A survey that is begun anew takes its worker with it, which is no failure.
      if (this.reports.overview === front.report) {
        this.status = "failed";
        this.failure = (error as Error).message;
      }
    }
    this.#front = front;
    this.#isDrawingFront = false;
    this.#changed();
  }

  stop(): void {
    if (this.status === "running") this.#pool.cancel();
    this.status = "idle";
    this.#turn++;
  }

  async #forget(topic: Topic): Promise<void> {
    this.#client.terminate();
    this.#begun = {};
    this.#printed.clear();
    this.#front = undefined;
    this.#isDrawingFront = false;
    delete this.reports[topic];
    this.#changed();
    await (await storage()).forget(topic);
  }

  /** Gives the worker the runs that were kept, if it lacks them, and returns those that are still wanted. */
  async #plan(topic: Topic): Promise<[string, number[]][]> {
    const batches = this.#begun[topic] ? [] : await (await storage()).keptBatches(topic);
    const wanted = await this.#client.ask("planSurvey", topic, batches);
    this.#begun[topic] ??= Math.min(Date.now(), ...batches.map((batch) => batch.time));
    this.#standing[topic] ??= wanted.length;
    return wanted;
  }

  #isMargin(topic: Topic, experiment: number): boolean {
    return experiment >= (this.#standing[topic] ?? 0);
  }

  /** A claim that a round of runs does not settle wants another. Margins come first, as the reader waits for them. */
  async #finish(topic: Topic, turn: number): Promise<void> {
    while (turn === this.#turn) {
      const wanted = [...(await this.#plan(topic)).entries()].filter(([, [, runs]]) => runs.length > 0);
      if (wanted.length === 0) break;
      const margins = wanted.filter(([index]) => this.#isMargin(topic, index));
      const round = margins.length > 0 ? margins : wanted;
      if (turn === this.#turn) this.planned += round.reduce((total, [, [, runs]]) => total + runs.length, 0);
      await this.#report(topic);
      for (const [index, [experiment, runs]] of round) {
        if (turn === this.#turn) await this.#run(topic, index, experiment, runs);
      }
    }
    const report = await this.#report(topic);
    if (report && turn === this.#turn) await (await storage()).keepReport(topic, report);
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
        const batch = { experiment: index, runs: unreported.splice(0), time: Date.now() };
        this.#report(topic, batch).catch(reject);
        if (!this.#isMargin(topic, index)) void storage().then(({ keepBatch }) => keepBatch(topic, batch));
        if (left === 0) resolve();
      };
      this.#pool.start({ experiment, needsWhole: true, runs, onRun, onFailure: reject });
    });
  }

  async #report(topic: Topic, batch?: Batch): Promise<Report | undefined> {
    const found = await this.#client.ask("addToSurvey", topic, batch, chartWidth());
    this.reports[topic] = found && { ...found, time: this.#begun[topic] ?? Date.now() };
    this.#changed();
    return this.reports[topic];
  }
}
