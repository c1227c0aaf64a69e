// Draws a study's runs so far, in tasks that are short enough for the page to stay responsive.

import type { Chart, Study, Summary } from "../../pkg/commitlab_wasm.js";
import { nextFrame, pause } from "../browser/pauses.ts";
import { prepare } from "../browser/svg.ts";
import type { Pool } from "../workers/pool.ts";

export interface Picture {
  charts: Chart[];
  summary: Summary;
  /** All its charts are there. */
  isWhole: boolean;
  /** It has all the runs. */
  isFinal: boolean;
}

/** The least time between two pictures. It grows if drawing is slow. */
const PICTURE_MS = 100;
/** After this long a picture that is being drawn lets the page do other things. */
const SLICE_MS = 15;

export class ChartRenderer {
  picture: Picture | undefined;
  /** Nothing like it is on the page, so its charts come one by one, and the workers wait for the first. */
  drawsOneByOne = false;

  readonly #study: Study;
  readonly #pool: Pool;
  readonly #metrics: () => string[];
  readonly #changed: () => void;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #pause = PICTURE_MS;
  /** Counts the pictures that have been begun. Only the last is finished. */
  #begun = 0;
  #release: (() => void) | undefined;

  constructor(study: Study, pool: Pool, metrics: () => string[], changed: () => void) {
    this.#study = study;
    this.#pool = pool;
    this.#metrics = metrics;
    this.#changed = changed;
  }

  drawSoon(): void {
    if (this.drawsOneByOne) this.#release ??= this.#pool.hold();
    this.#timer ??= setTimeout(() => this.draw(), this.picture ? this.#pause : 0);
  }

  async draw(): Promise<void> {
    clearTimeout(this.#timer);
    const number = ++this.#begun;
    const started = performance.now();
    const charts = [] as Chart[];
    const summary = this.#study.summary();
    const isFinal = this.#study.wanted().length === 0;
    let slice = started;
    for (const metric of this.#metrics()) {
      if (performance.now() > slice + SLICE_MS) {
        await pause();
        if (number !== this.#begun) return;
        slice = performance.now();
      }
      const chart = this.#study.chart(metric);
      prepare(chart.svg);
      charts.push(chart);
      if (!this.drawsOneByOne || charts.length <= (this.picture?.charts.length ?? 0)) continue;
      this.picture = { charts: [...charts], summary, isWhole: false, isFinal: false };
      this.#changed();
      await nextFrame();
      this.#release?.();
      if (number !== this.#begun) return;
      slice = performance.now();
    }
    this.#release?.();
    this.#pause = this.drawsOneByOne ? PICTURE_MS : Math.max(PICTURE_MS, 4 * (performance.now() - started));
    this.#timer = undefined;
    this.drawsOneByOne = false;
    this.picture = { charts, summary, isWhole: true, isFinal };
    this.#changed();
  }

  /** From now on it leaves the study alone. */
  stop(): void {
    clearTimeout(this.#timer);
    this.#begun++;
    this.#release?.();
  }
}
