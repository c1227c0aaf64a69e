// One replay as the reader sees it: the playhead, the part in view, and what is picked.

import type { Frame, Judged, Overview, Snapshot, View } from "../../pkg/commitlab_wasm.js";
import type { WorkerClient } from "../workers/client.ts";
import type { Source } from "../workers/queries.ts";

/** How fast the playhead goes at normal speed, in the diagram's pixels. */
const PIXELS_A_SECOND = 70;
/** How long it takes to move on by one step. */
const STEP_SECONDS = 0.2;
/** A frame reaches beyond its view, so a scroll by less than this needs no new one. */
const SLACK = 120;

/** The place of a height among the steps. Between two of them it is a fraction. */
function positionOf(steps: number[], y: number): number {
  let low = 0;
  let high = steps.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if ((steps[middle] ?? 0) <= y) low = middle;
    else high = middle;
  }
  const [above = 0, below] = steps.slice(low, low + 2);
  return below === undefined || y <= above ? low : low + (y - above) / (below - above);
}

export class Player {
  status: "idle" | "loading" | "ready" = "idle";
  overview: Overview | undefined;
  /** The verdict on the run, if it is a try at a lesson's challenge. */
  judged: Judged | null = null;
  frame: Frame | undefined;
  snapshot: Snapshot | undefined;
  failure: Error | undefined;
  /** The playhead's place among the steps, which stays as it is when the diagram is fitted to another width. */
  position = 0;
  speed = 1;
  /** It plays on until it is paused. */
  playing = false;
  /** Which side of the diagram is inspected, which node, and which message is picked. */
  panel = 0;
  node = "";
  message: number | undefined;
  /** The script's line of the arrow or the note that was clicked. */
  line: number | undefined;
  /** Counts the moves of the playhead that the view should follow. */
  moves = 0;
  /** The latest snapshot is from such a move. */
  follows = true;

  readonly client: WorkerClient;
  readonly #changed: () => void;
  readonly #rested: () => void;
  #view: View | undefined;
  #framed: View | undefined;
  #fitted: number | undefined;
  #opening = 0;
  #looking = false;
  #stale = false;
  #moved = false;
  #snapped = 0;
  #glide: { to: number; animation: number } | undefined;

  /** `rested` is called when the playhead has come to a stop. */
  constructor(client: WorkerClient, changed: () => void, rested: () => void) {
    this.client = client;
    this.#changed = changed;
    this.#rested = rested;
  }

  /** The playhead's height. */
  get y(): number {
    const step = Math.floor(this.position);
    const [above = 0, below = above] = this.overview?.steps.slice(step, step + 2) ?? [];
    return above + (below - above) * (this.position - step);
  }

  get lastStep(): number {
    return Math.max(0, (this.overview?.steps.length ?? 0) - 1);
  }

  /** Where the playhead is, or unless it just plays on, where it is about to be. */
  get destination(): number {
    return this.#glide && !this.playing ? this.#glide.to : this.position;
  }

  /** The script's lines behind what was clicked, or else behind the playhead's step on the first side. */
  get lines(): number[] {
    if (this.line !== undefined) return [this.line];
    return [...new Set(this.snapshot?.lines)];
  }

  /** The playhead rests, and the snapshot is of its place and of what is picked. */
  get isSettled(): boolean {
    return this.status === "ready" && !this.#glide && !this.#looking;
  }

  /** The last replay stays in sight until this one is ready. With no `position`, it starts where its source says. */
  async open(source: Source, position?: number): Promise<void> {
    this.close();
    const opening = this.#opening;
    const view = this.#view;
    this.status = "loading";
    try {
      const { overview, judged } = await this.client.ask("replay", source, view?.width);
      const start = Math.min(position ?? positionOf(overview.steps, overview.start), overview.steps.length - 1);
      const y = overview.steps[Math.floor(start)] ?? 0;
      const { frame, snapshot } = await this.client.ask("look", view, y, this.panel, this.node);
      if (opening !== this.#opening) return;
      this.overview = overview;
      this.judged = judged;
      this.frame = frame;
      this.snapshot = snapshot;
      this.panel = Math.min(this.panel, overview.sides.length - 1);
      this.position = Math.max(0, start);
      this.message = undefined;
      this.line = undefined;
      this.failure = undefined;
    } catch (error) {
      if (opening !== this.#opening) return;
      this.overview = undefined;
      this.failure = error as Error;
    }
    this.status = "ready";
    this.#fitted = view?.width;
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

  /** Also takes the last replay out of sight. */
  clear(): void {
    this.close();
    this.overview = undefined;
    this.failure = undefined;
    this.node = "";
  }

  /** The view's width includes the times at the left. */
  see(view: View): void {
    this.#view = view;
    if (this.#needsFrame()) void this.#look();
  }

  /** Puts the playhead at a height that is in view, or with `onStep`, on the first step from there on. */
  seek(y: number, onStep = false): void {
    this.#stop();
    // The diagram gives its heights with fewer digits than the steps have.
    const position = positionOf(this.overview?.steps ?? [], onStep ? y - 0.01 : y);
    this.#move(onStep ? Math.ceil(position) : position, false);
  }

  goTo(step: number): void {
    this.#stop();
    this.#move(Math.max(0, Math.min(step, this.lastStep)), true);
  }

  /** Moves to a step in so many seconds, so that the messages are seen to travel. */
  glideTo(step: number, seconds: number): void {
    const to = Math.max(0, Math.min(step, this.lastStep));
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) {
      this.goTo(to);
      return;
    }
    this.#stop();
    const pixels = Math.abs((this.overview?.steps[to] ?? 0) - this.y);
    this.#animate(to, () => pixels / seconds);
  }

  stepBy(count: number): void {
    const from = count < 0 ? Math.ceil(this.destination) : Math.floor(this.destination);
    this.glideTo(from + count, STEP_SECONDS);
  }

  /** The first step at or below a height. */
  stepAt(y: number): number {
    return Math.ceil(positionOf(this.overview?.steps ?? [], y));
  }

  pick(choice: Partial<Pick<Player, "panel" | "node" | "message" | "line">>): void {
    Object.assign(this, choice);
    void this.#look();
    this.#changed();
  }

  toggle(): void {
    if (this.playing) {
      this.goTo(this.position);
      return;
    }
    this.#stop();
    if (this.position >= this.lastStep) this.position = 0;
    this.playing = true;
    this.#animate(this.lastStep, () => PIXELS_A_SECOND * this.speed);
  }

  #animate(to: number, pixelsASecond: () => number): void {
    let last = performance.now();
    const advance = (now: number): void => {
      const steps = this.overview?.steps ?? [];
      const reach = (Math.max(0, Math.min(now - last, 100)) / 1000) * pixelsASecond();
      const left = (steps[to] ?? 0) - this.y;
      last = now;
      if (Math.abs(left) <= reach) {
        this.goTo(to);
        return;
      }
      this.#glide = { to, animation: requestAnimationFrame(advance) };
      this.#move(positionOf(steps, this.y + Math.sign(left) * reach), true);
    };
    this.#glide = { to, animation: requestAnimationFrame(advance) };
    this.#changed();
  }

  #stop(): void {
    if (this.#glide) cancelAnimationFrame(this.#glide.animation);
    this.#glide = undefined;
    this.playing = false;
  }

  #move(position: number, follow: boolean): void {
    this.position = position;
    this.line = undefined;
    this.moves += Number(follow);
    void this.#look(true);
    this.#changed();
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
      while (this.#stale && opening === this.#opening) {
        this.#stale = false;
        await this.#fit(opening);
        await this.#ask(opening);
      }
    } catch (error) {
      this.overview = undefined;
      this.failure = error as Error;
    }
    if (opening !== this.#opening) return;
    this.#looking = false;
    if (this.#moved && !this.#glide) {
      this.#moved = false;
      this.#rested();
    }
    this.#changed();
  }

  async #fit(opening: number): Promise<void> {
    const width = this.#view?.width;
    if (width === undefined || width === this.#fitted) return;
    const overview = await this.client.ask("fit", width);
    if (opening !== this.#opening) return;
    this.overview = overview;
    this.#fitted = width;
    this.#framed = undefined;
    this.moves++;
  }

  async #ask(opening: number): Promise<void> {
    const { moves } = this;
    const view = this.#needsFrame() ? this.#view : undefined;
    const { frame, snapshot } = await this.client.ask("look", view, this.y, this.panel, this.node);
    if (opening !== this.#opening) return;
    this.frame = frame ?? this.frame;
    this.snapshot = snapshot;
    this.follows = this.#snapped !== moves;
    // Before the first frame there is nothing to scroll, so the move is still to be followed.
    if (this.frame) this.#snapped = moves;
    this.#framed = view ?? this.#framed;
    this.#changed();
  }
}
