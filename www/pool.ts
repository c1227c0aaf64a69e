// Spreads an experiment's runs over web workers.

import type { Search } from "../pkg/commitlab_wasm.js";
import { hire, type Reply, send } from "./messages.ts";

export interface Batch {
  experiment: string;
  /** If there is one, the runs are its trials. */
  search?: Partial<Search>;
  /** The numbers of the runs to do. */
  runs: number[];
  onRun(number: number, run: unknown): void;
  onFailure(reason: string): void;
}

interface Lane {
  worker: Worker;
  opened?: Batch;
  /** It has done a run, and so has compiled most of what it needs. */
  isWarm?: boolean;
  /** The batch of each run that the worker owes, oldest first. */
  owed: Batch[];
}

/** A second run waits at each worker, so that none idles while the page draws. */
const DEPTH = 2;
/** How long a worker may go on with a run that nobody wants, before it is replaced. */
const GRACE_MS = 150;

export class Pool {
  #simulator: WebAssembly.Module;
  readonly #lanes: (Lane | undefined)[];
  #batch: Batch | undefined;
  #next = 0;
  readonly #holds = new Set<() => void>();
  #grace: ReturnType<typeof setTimeout> | undefined;

  constructor(simulator: WebAssembly.Module, size: number) {
    this.#simulator = simulator;
    this.#lanes = Array.from({ length: size }, () => this.#hire());
  }

  get size(): number {
    return this.#lanes.length;
  }

  /** Has the workers use this module from now on. Any batch is given up. */
  equip(simulator: WebAssembly.Module): void {
    if (simulator === this.#simulator) return;
    this.#simulator = simulator;
    for (const lane of this.#lanes) if (lane) this.#dismiss(lane);
    this.cancel();
  }

  /** Starts a batch in place of the current one. */
  start(batch: Batch): void {
    this.#batch = batch;
    this.#next = 0;
    clearTimeout(this.#grace);
    this.#grace = setTimeout(() => this.#dismissStale(), GRACE_MS);
    this.#feed();
  }

  /** Hands out no run until what it returns is called, so that the page has the cores for a moment. */
  hold(): () => void {
    const release = (): void => {
      if (this.#holds.delete(release)) this.#feed();
    };
    this.#holds.add(release);
    return release;
  }

  cancel(): void {
    this.#batch = undefined;
    this.#dismissStale();
  }

  #hire(): Lane {
    const lane: Lane = { worker: hire(this.#simulator), owed: [] };
    lane.worker.onmessage = (event: MessageEvent<Reply>) => this.#hear(lane, event.data);
    lane.worker.onerror = (event) => this.#hear(lane, { failure: event.message || "a worker could not be loaded" });
    return lane;
  }

  #dismiss(lane: Lane): void {
    lane.worker.terminate();
    this.#lanes[this.#lanes.indexOf(lane)] = undefined;
  }

  #isStale(lane: Lane): boolean {
    return lane.owed.some((batch) => batch !== this.#batch);
  }

  #dismissStale(): void {
    for (const lane of this.#lanes) {
      if (lane && this.#isStale(lane)) this.#dismiss(lane);
    }
    this.#feed();
  }

  #feed(): void {
    const batch = this.#holds.size > 0 ? undefined : this.#batch;
    for (let depth = 1; depth <= DEPTH; depth++) {
      for (let index = 0; batch && index < this.size && this.#next < batch.runs.length; index++) {
        const lane = this.#lanes[index] ?? this.#hire();
        this.#lanes[index] = lane;
        if (lane.owed.length >= (lane.isWarm ? depth : 1) || this.#isStale(lane)) continue;
        if (lane.opened !== batch)
          send(lane.worker, { type: "open", experiment: batch.experiment, search: batch.search });
        lane.opened = batch;
        lane.owed.push(batch);
        send(lane.worker, { type: "run", number: batch.runs[this.#next++] ?? 0 });
      }
    }
  }

  #hear(lane: Lane, reply: Reply): void {
    if (!this.#lanes.includes(lane)) return;
    const batch = lane.owed.shift();
    const wanted = batch === this.#batch ? batch : undefined;
    if ("failure" in reply) {
      // After a panic the worker's memory cannot be trusted.
      this.#dismiss(lane);
      if (wanted) this.cancel();
      wanted?.onFailure(reply.failure);
    }
    lane.isWarm = true;
    if ("number" in reply) wanted?.onRun(reply.number, reply.run);
    this.#feed();
  }
}
