// Spreads an experiment's runs over web workers.

import type { Search } from "../../pkg/commitlab_wasm.js";
import { DownloadFailure, errorOf } from "./failures.ts";
import { type Reply, send, startWorker } from "./messages.ts";
import { holdsScript, scriptingSimulator, wholeSimulator } from "./simulator.ts";

export interface Batch {
  /** Or, for runs of several experiments, what each of the batch's numbers stands for. */
  experiment: string | { experiment: string; number: number }[];
  /** If there is one, the runs are its trials. */
  search?: Partial<Search>;
  /** The module that the page starts with cannot do its runs. */
  needsWhole: boolean;
  /** The numbers of the runs to do. */
  runs: number[];
  onRun(number: number, run: unknown): void;
  onFailure(error: Error): void;
}

/** The simulator's modules. Each can do all that those before it can. */
const MODULES = ["lean", "whole", "scripting"] as const;
type ModuleName = (typeof MODULES)[number];

function neededBy({ experiment, needsWhole }: Batch): ModuleName {
  if (!needsWhole) return "lean";
  const texts = typeof experiment === "string" ? [experiment] : new Set(experiment.map((job) => job.experiment));
  return [...texts].some(holdsScript) ? "scripting" : "whole";
}

interface Slot {
  worker: Worker;
  opened?: { batch: Batch; experiment: string };
  /** It has done a run, and so has compiled most of what it needs. */
  isWarm?: boolean;
  /** The runs that the worker owes, oldest first. */
  owed: { batch: Batch; run: number }[];
}

/** A second run waits at each worker, so that none idles while the page draws. */
const DEPTH = 2;
/** How long a worker may go on with a run that nobody wants, before it is replaced. */
const GRACE_MS = 150;

export class Pool {
  #simulator: WebAssembly.Module;
  #has: ModuleName = "lean";
  #needs: ModuleName = "lean";
  readonly #slots: (Slot | undefined)[];
  #batch: Batch | undefined;
  #next = 0;
  readonly #holds = new Set<() => void>();
  #grace: ReturnType<typeof setTimeout> | undefined;

  constructor(simulator: WebAssembly.Module, size: number) {
    this.#simulator = simulator;
    this.#slots = Array.from({ length: size }, () => this.#startWorker());
  }

  get size(): number {
    return this.#slots.length;
  }

  /** Starts a batch in place of the current one. */
  start(batch: Batch): void {
    this.#batch = batch;
    this.#needs = neededBy(batch);
    this.#next = 0;
    clearTimeout(this.#grace);
    this.#grace = setTimeout(() => this.#terminateStale(), GRACE_MS);
    if (this.#lacksModule()) void this.#fetchModule(batch);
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
    this.#terminateStale();
  }

  #lacksModule(): boolean {
    return MODULES.indexOf(this.#has) < MODULES.indexOf(this.#needs);
  }

  /** Once the larger module is there, the workers use it for good, if this batch still waits for it. */
  async #fetchModule(batch: Batch): Promise<void> {
    try {
      const module = await (this.#needs === "scripting" ? scriptingSimulator() : wholeSimulator());
      if (batch !== this.#batch) return;
      if (module !== this.#simulator) for (const slot of this.#slots) if (slot) this.#terminate(slot);
      this.#simulator = module;
      this.#has = this.#needs;
      this.#feed();
    } catch (error) {
      if (batch !== this.#batch) return;
      this.cancel();
      batch.onFailure(new DownloadFailure((error as Error).message));
    }
  }

  #startWorker(): Slot {
    const slot: Slot = { worker: startWorker(this.#simulator), owed: [] };
    slot.worker.onmessage = (event: MessageEvent<Reply>) => this.#receive(slot, event.data);
    slot.worker.onerror = (event) => this.#receive(slot, { failure: event.message || "a worker could not be loaded" });
    return slot;
  }

  #terminate(slot: Slot): void {
    slot.worker.terminate();
    this.#slots[this.#slots.indexOf(slot)] = undefined;
  }

  #isStale(slot: Slot): boolean {
    return slot.owed.some(({ batch }) => batch !== this.#batch);
  }

  #terminateStale(): void {
    for (const slot of this.#slots) {
      if (slot && this.#isStale(slot)) this.#terminate(slot);
    }
    this.#feed();
  }

  #feed(): void {
    const batch = this.#batch;
    if (!batch || this.#holds.size > 0 || this.#lacksModule()) return;
    for (let depth = 1; depth <= DEPTH; depth++) {
      for (let index = 0; index < this.size && this.#next < batch.runs.length; index++) {
        const slot = this.#slots[index] ?? this.#startWorker();
        this.#slots[index] = slot;
        if (slot.owed.length >= (slot.isWarm ? depth : 1) || this.#isStale(slot)) continue;
        this.#hand(slot, batch, batch.runs[this.#next++] ?? 0);
      }
    }
  }

  #hand(slot: Slot, batch: Batch, run: number): void {
    const job =
      typeof batch.experiment === "string" ? { experiment: batch.experiment, number: run } : batch.experiment[run];
    if (!job) return;
    const { experiment, number } = job;
    if (slot.opened?.batch !== batch || slot.opened.experiment !== experiment) {
      send(slot.worker, { type: "open", experiment, search: batch.search });
    }
    slot.opened = { batch, experiment };
    slot.owed.push({ batch, run });
    send(slot.worker, { type: "run", number });
  }

  #receive(slot: Slot, reply: Reply): void {
    if (!this.#slots.includes(slot)) return;
    const owed = slot.owed.shift();
    const wanted = owed?.batch === this.#batch ? this.#batch : undefined;
    if ("failure" in reply) {
      // After a panic the worker's memory cannot be trusted.
      this.#terminate(slot);
      if (wanted) this.cancel();
      wanted?.onFailure(errorOf(reply));
    }
    slot.isWarm = true;
    if (owed && "run" in reply) wanted?.onRun(owed.run, reply.run);
    this.#feed();
  }
}
