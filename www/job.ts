// One experiment on its way from asked for to finished.

import type { Chart, Focus, Outline, Study, Summary } from "../pkg/commitlab_wasm.js";
import { nextFrame, pause } from "./pauses.ts";
import type { Pool } from "./pool.ts";
import { setFocus, simulated } from "./studies.ts";
import { prepare } from "./svg.ts";

export type Status = "waiting" | "running" | "cancelled" | "failed" | "done";

/** What the page draws of a study's runs so far. */
export interface Picture {
  charts: Chart[];
  summary: Summary;
  /** All its charts are there. */
  isWhole: boolean;
}

/** The least time between two pictures. It grows if drawing is slow, so that the page stays responsive. */
const PICTURE_MS = 100;
/** After this long a picture that is being drawn lets the page do other things. */
const SLICE_MS = 15;
const PATIENCE_SECONDS = 0.12;

export class Job {
  readonly study: Study;
  outline: Outline;
  status: Status = "waiting";
  seconds = 0;
  /** How many runs are in, and how many are wanted so far. */
  finished = 0;
  planned = 0;
  failure = "";
  picture: Picture | undefined;
  /** It is a preset as it comes. */
  isPreset = false;
  /** Its first picture comes chart by chart, as nothing like it is on the page and all at once would hold the page up. */
  unfolds = false;

  readonly #pool: Pool;
  readonly #changed: () => void;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #pause = PICTURE_MS;
  /** Counts the pictures that have been begun. Only the last is finished. */
  #begun = 0;
  #simulated: string | undefined;
  readonly #stops = new Map<string, string[]>();

  constructor(study: Study, pool: Pool, changed: () => void) {
    this.study = study;
    this.outline = study.outline();
    this.#pool = pool;
    this.#changed = changed;
  }

  /** A rough guess at how long it takes in this browser. */
  get expectedSeconds(): number {
    return this.outline.seconds / Math.min(this.#pool.size, this.outline.runs);
  }

  get simulated(): string {
    this.#simulated ??= simulated(this.study);
    return this.#simulated;
  }

  stops(key: string): string[] {
    const stops = this.#stops.get(key) ?? this.study.stops(key);
    this.#stops.set(key, stops);
    return stops;
  }

  /** Starts the runs that are wanted next. With a precision, their results may call for more. */
  start(): void {
    const started = performance.now() - this.seconds * 1000;
    const runs = [...this.study.wanted()];
    const cells = this.outline.runs / this.outline.replications;
    this.planned = this.finished + runs.length;
    this.status = "running";
    this.#pool.start({
      experiment: this.study.shortToml(),
      runs,
      onRun: (number, run) => {
        this.study.add(number, run);
        this.finished++;
        this.seconds = (performance.now() - started) / 1000;
        if (this.finished === this.planned) return this.study.wanted().length > 0 ? this.start() : void this.#draw();
        // The last picture stays up until every point has a value, or that takes long.
        if (this.finished >= cells || this.seconds > PATIENCE_SECONDS) this.#drawSoon();
      },
      onFailure: (reason) => {
        this.failure = reason;
        this.#stop("failed");
      },
    });
    this.#changed();
  }

  cancel(): void {
    this.#pool.cancel();
    this.#stop("cancelled");
  }

  /** Changes which charts are drawn, or how. The runs stay. */
  setView(view: Partial<Pick<Outline, "charts" | "log" | "linear" | "overlay" | "baseline">>): void {
    for (const [name, value] of Object.entries(view)) this.study.setView(name, JSON.stringify(value));
    this.outline = this.study.outline();
    void this.#draw();
    this.#changed();
  }

  /** Changes which run is watched. */
  setFocus(focus: Partial<Focus> | null): void {
    setFocus(this.study, focus);
    this.outline = this.study.outline();
  }

  /** Stops for now, to let others have the pool. */
  pause(): void {
    if (this.status !== "running") return;
    this.#pool.cancel();
    this.status = "waiting";
  }

  /** Frees the study. The pool must have been given another job, or cancelled. */
  discard(): void {
    clearTimeout(this.#timer);
    this.#begun++;
    this.study.free();
  }

  #stop(status: Status): void {
    this.status = status;
    if (this.finished > 0) void this.#draw();
    this.#changed();
  }

  #drawSoon(): void {
    this.#timer ??= setTimeout(() => this.#draw(), this.picture ? this.#pause : 0);
  }

  async #draw(): Promise<void> {
    clearTimeout(this.#timer);
    const [number, started, charts] = [++this.#begun, performance.now(), [] as Chart[]];
    const [summary, isComplete] = [this.study.summary(), this.study.wanted().length === 0];
    let slice = started;
    for (const metric of this.outline.charts) {
      const chart = this.study.chart(metric);
      prepare(chart.svg);
      charts.push(chart);
      if (this.unfolds && charts.length > (this.picture?.charts.length ?? 0)) {
        this.picture = { charts: [...charts], summary, isWhole: false };
        this.#changed();
        await nextFrame();
      } else if (performance.now() > slice + SLICE_MS) {
        await pause();
      } else continue;
      if (number !== this.#begun) return;
      slice = performance.now();
    }
    this.#timer = undefined;
    const unfolded = this.unfolds;
    this.unfolds = false;
    this.picture = { charts, summary, isWhole: true };
    if (isComplete) this.status = "done";
    this.#changed();
    if (!unfolded) this.#pause = Math.max(PICTURE_MS, 4 * (performance.now() - started));
  }
}
