// One experiment on its way from asked for to finished.

import {
  canRun,
  detailTitle,
  type Focus,
  type IdleSetting,
  type Listed,
  type Outline,
  type References,
  type Study,
} from "../../pkg/commitlab_wasm.js";
import { nextFrame } from "../browser/pauses.ts";
import type { View } from "../session/choices.ts";
import { embeddedMetric, isEmbedded } from "../session/display.ts";
import { setFocus, simulated } from "../studies.ts";
import type { Pool } from "../workers/pool.ts";
import { ChartRenderer, type Picture } from "./chart-renderer.ts";

export type Status = "waiting" | "running" | "cancelled" | "failed" | "done";

/** The last picture stays up until every point has a value, but no longer than this. */
const PATIENCE_SECONDS = 0.12;

export class Job {
  readonly study: Study;
  /** The runs so far, each after its number, for the workers that draw and export what this thread cannot. */
  readonly runs: [number, unknown][] = [];
  outline: Outline;
  status: Status = "waiting";
  seconds = 0;
  /** How many runs are in, and how many are wanted so far. */
  finished = 0;
  planned = 0;
  failure: Error | undefined;
  /** It is a preset as it comes. */
  isPreset = false;
  /** Why the chart that is to be embedded cannot be drawn. */
  embeddingRefusal = "";

  readonly #pool: Pool;
  readonly #renderer: ChartRenderer;
  readonly #changed: () => void;
  readonly #life = new AbortController();
  #simulated: string | undefined;
  #idleSettings: IdleSetting[] | undefined;
  readonly #stops = new Map<string, string[]>();

  /** `shown` is the title of the experiment whose charts are on the page, if any are. */
  constructor(study: Study, pool: Pool, references: References, shown: string | undefined, changed: () => void) {
    this.study = study;
    this.outline = study.outline();
    this.#pool = pool;
    this.#changed = changed;
    const rendered = (): void => {
      if (this.picture?.isFinal) this.status = "done";
      changed();
    };
    const embedded = isEmbedded ? this.#embeddedMetrics() : undefined;
    this.#renderer = new ChartRenderer(study, pool, () => embedded ?? this.outline.charts, references, rendered);
    this.#renderer.drawsOneByOne = this.outline.title !== shown;
  }

  get picture(): Picture | undefined {
    return this.#renderer.picture;
  }

  /** Its protocols that are written in Rhai. */
  get scripts(): Listed[] {
    return this.outline.protocols.filter((entry) => entry.script !== null);
  }

  /** Tells when another job has taken its place. */
  get discarded(): AbortSignal {
    return this.#life.signal;
  }

  /** A rough guess at how long it takes in this browser. */
  get expectedSeconds(): number {
    return this.outline.seconds / Math.min(this.#pool.size, this.outline.runs);
  }

  get simulated(): string {
    this.#simulated ??= simulated(this.study);
    return this.#simulated;
  }

  get idleSettings(): IdleSetting[] {
    this.#idleSettings ??= this.study.idleSettings();
    return this.#idleSettings;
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
    // The page is laid out much sooner before the workers take the cores.
    if (this.#renderer.drawsOneByOne) void nextFrame().then(this.#pool.hold());
    this.#pool.start({
      experiment: this.study.shortToml(),
      needsWhole: this.scripts.length > 0 || !this.outline.protocols.every((entry) => canRun(entry.name)),
      runs,
      onRun: (number, run) => {
        this.study.add(number, run);
        this.runs.push([number, run]);
        this.finished++;
        this.seconds = (performance.now() - started) / 1000;
        if (this.finished === this.planned)
          return this.study.wanted().length > 0 ? this.start() : void this.#renderer.draw();
        if (this.finished >= cells || this.seconds > PATIENCE_SECONDS) this.#renderer.drawSoon();
      },
      onFailure: (error) => {
        this.failure = error;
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
  setView(view: Partial<View>): void {
    for (const [name, value] of Object.entries(view)) this.study.setView(name, JSON.stringify(value));
    this.outline = this.study.outline();
    void this.#renderer.draw();
    this.#changed();
  }

  /** Draws its charts again, since what they are set against has changed. */
  redraw(): void {
    if (this.finished > 0) void this.#renderer.draw();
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

  /** From now on it leaves its study alone. The pool must have been given another job, or cancelled. */
  discard(): void {
    this.#renderer.stop();
    this.#life.abort();
  }

  #stop(status: Status): void {
    this.status = status;
    this.redraw();
  }

  #embeddedMetrics(): string[] {
    if (!embeddedMetric) return this.outline.charts.slice(0, 1);
    try {
      if (detailTitle(embeddedMetric) === undefined) this.study.chart(embeddedMetric);
      return [embeddedMetric];
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) throw error;
      this.embeddingRefusal = (error as Error).message;
      return [];
    }
  }
}
