// A history that the reader has opened: its verdict, and the offender that is drawn.

import type { Judgement } from "../../pkg/commitlab_wasm.js";
import type { WorkerClient } from "../workers/client.ts";

/** A worker has far less memory than the command. */
const MOST_MEGABYTES = 200;

/** Whether a file holds events, one on each line, or in an array by mistake. */
export async function isHistory(file: File): Promise<boolean> {
  if (/\.(jsonl|ndjson)(\.gz)?$/i.test(file.name)) return true;
  const head = (await file.slice(0, 20_000).text()).replace(/[\0\ufffd]/g, "");
  const first = head.split(/[\r\n]+/).find((line) => line.trim() !== "" && !line.startsWith("//")) ?? "";
  const isEvent = /^\s*\{.*"event"\s*:/.test(first) && !first.includes('"protocols"');
  return isEvent || /^\s*\[\s*\{[^}]*"event"\s*:/.test(head);
}

export class OpenedHistory {
  name = "";
  shown = false;
  judgement: Judgement | undefined;
  /** Only the history of a live run has this. */
  live: { history: File; experiment: string } | undefined;
  failure = "";
  /** Counted through all findings. */
  offender = 0;
  svg = "";

  readonly #client: WorkerClient;
  readonly #changed: () => void;

  constructor(client: WorkerClient, changed: () => void) {
    this.#client = client;
    this.#changed = changed;
  }

  get busy(): boolean {
    return this.judgement === undefined && this.failure === "";
  }

  async open(file: File): Promise<void> {
    this.close();
    this.name = file.name;
    this.shown = true;
    this.#changed();
    try {
      if (file.size > MOST_MEGABYTES << 20) {
        throw new Error(`the page takes up to ${MOST_MEGABYTES} MB; give a larger history to commitlab check`);
      }
      const { judgement, experiment } = await this.#client.ask("judgeHistory", file);
      await this.pick(0);
      this.judgement = judgement;
      this.live = experiment === undefined ? undefined : { history: file, experiment };
    } catch (error) {
      this.failure = (error as Error).message;
    }
    this.#changed();
  }

  async pick(offender: number): Promise<void> {
    this.svg = await this.#client.ask("drawHistory", offender);
    this.offender = offender;
    this.#changed();
  }

  close(): void {
    this.#client.terminate();
    this.shown = false;
    this.judgement = undefined;
    this.live = undefined;
    this.failure = "";
  }
}
