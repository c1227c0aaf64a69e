// One replay as the reader sees it: the playhead, the part in view, and what is picked.

import type { Frame, Overview, Snapshot, View } from "../../pkg/commitlab_wasm.js";
import type { WorkerClient } from "../workers/client.ts";

/** How fast the playhead goes at normal speed, in the diagram's pixels. */
const PIXELS_A_SECOND = 70;
/** A frame reaches beyond its view, so a scroll by less than this needs no new one. */
const SLACK = 120;

export class Player {
  status: "idle" | "loading" | "ready" = "idle";
  overview: Overview | undefined;
  frame: Frame | undefined;
  snapshot: Snapshot | undefined;
  failure = "";
  /** The playhead's height. */
  y = 0;
  speed = 1;
  /** Which side of the diagram is inspected, which node, and which message is picked. */
  panel = 0;
  node = "";
  message: number | undefined;
  /** Counts the moves of the playhead that the view should follow. */
  moves = 0;
  /** The latest snapshot is from such a move. */
  follows = true;

  readonly client: WorkerClient;
  readonly #changed: () => void;
  readonly #rested: () => void;
  #view: View | undefined;
  #framed: View | undefined;
  #opening = 0;
  #looking = false;
  #stale = false;
  #moved = false;
  #snapped = 0;
  #animation: number | undefined;

  /** `rested` is called when the playhead has come to a stop. */
  constructor(client: WorkerClient, changed: () => void, rested: () => void) {
    this.client = client;
    this.#changed = changed;
    this.#rested = rested;
  }

  get playing(): boolean {
    return this.#animation !== undefined;
  }

  /** The last step at or above the playhead. */
  get step(): number {
    const steps = this.overview?.steps ?? [];
    let low = 0;
    let high = steps.length;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((steps[middle] ?? 0) <= this.y) low = middle;
      else high = middle;
    }
    return low;
  }

  /** The last replay stays in sight until this one is ready. */
  async open(experiment: string): Promise<void> {
    this.close();
    const opening = this.#opening;
    this.status = "loading";
    try {
      const overview = await this.client.ask("replay", experiment);
      const { frame, snapshot } = await this.client.ask("look", this.#view, overview.start, this.panel, this.node);
      if (opening !== this.#opening) return;
      const panel = Math.min(this.panel, overview.sides.length - 1);
      this.overview = overview;
      this.frame = frame;
      this.snapshot = snapshot;
      this.panel = panel;
      this.y = overview.start;
      this.message = undefined;
      this.failure = "";
    } catch (error) {
      if (opening !== this.#opening) return;
      this.overview = undefined;
      this.failure = (error as Error).message;
    }
    this.status = "ready";
    this.#framed = undefined;
    this.moves++;
    this.#changed();
    void this.#look();
  }

  close(): void {
    this.#stop();
    if (this.status === "loading") this.client.terminate();
    this.#opening++;
    this.#looking = false;
    this.#moved = false;
    this.status = "idle";
  }

  see(view: View): void {
    this.#view = view;
    if (this.#needsFrame()) void this.#look();
  }

  /** With `follow`, the view scrolls to the playhead. */
  seek(y: number, follow = true): void {
    this.#stop();
    this.#move(y, follow);
  }

  goTo(step: number): void {
    const steps = this.overview?.steps ?? [];
    this.seek(steps[Math.max(0, Math.min(step, steps.length - 1))] ?? 0);
  }

  stepBy(count: number): void {
    const between = count < 0 && this.y > (this.overview?.steps[this.step] ?? 0);
    this.goTo(this.step + count + Number(between));
  }

  pick(choice: Partial<Pick<Player, "panel" | "node" | "message">>): void {
    Object.assign(this, choice);
    this.#changed();
    void this.#look();
  }

  toggle(): void {
    if (this.playing) {
      this.seek(this.y);
      return;
    }
    const end = this.overview?.steps.at(-1) ?? 0;
    let last = performance.now();
    const advance = (now: number): void => {
      const y = Math.min(this.y + (Math.max(0, Math.min(now - last, 100)) * PIXELS_A_SECOND * this.speed) / 1000, end);
      last = now;
      this.#animation = y < end ? requestAnimationFrame(advance) : undefined;
      this.#move(y, true);
    };
    this.#animation = requestAnimationFrame(advance);
    this.#move(this.y >= end ? 0 : this.y, true);
  }

  #stop(): void {
    if (this.#animation !== undefined) cancelAnimationFrame(this.#animation);
    this.#animation = undefined;
  }

  #move(y: number, follow: boolean): void {
    this.y = y;
    this.moves += Number(follow);
    this.#changed();
    void this.#look(true);
  }

  #needsFrame(): boolean {
    const view = this.#view;
    const old = this.#framed;
    if (!view || !old) return view !== undefined;
    const moved = Math.max(Math.abs(view.top - old.top), Math.abs(view.left - old.left), view.height - old.height);
    return moved > SLACK || view.width !== old.width;
  }

  /** At most one question is on its way, and the next asks about the latest state. */
  async #look(moved = false): Promise<void> {
    this.#stale = true;
    this.#moved ||= moved;
    if (this.#looking || this.status !== "ready" || !this.overview) return;
    const opening = this.#opening;
    this.#looking = true;
    try {
      while (this.#stale) {
        this.#stale = false;
        const { moves } = this;
        const follows = this.#snapped !== moves;
        const view = this.#needsFrame() ? this.#view : undefined;
        const { frame, snapshot } = await this.client.ask("look", view, this.y, this.panel, this.node);
        if (opening !== this.#opening) return;
        this.frame = frame ?? this.frame;
        this.snapshot = snapshot;
        this.follows = follows;
        // Before the first frame there is nothing to scroll, so the move is still to be followed.
        if (this.frame) this.#snapped = moves;
        this.#framed = view ?? this.#framed;
        this.#changed();
      }
      if (this.#moved && !this.playing) {
        this.#moved = false;
        this.#rested();
      }
    } catch (error) {
      this.overview = undefined;
      this.failure = (error as Error).message;
      this.#changed();
    }
    this.#looking = false;
  }
}
