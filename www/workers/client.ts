// A worker that answers questions in turn, and can be replaced if nobody wants its answer any more.

import { type Reply, send, startWorker } from "./messages.ts";
import type { Queries } from "./queries.ts";
import { wholeSimulator } from "./simulator.ts";

/** An error that is the simulator's fault, and not the input's. */
export class Panic extends Error {}

export class WorkerClient {
  #worker: Worker | undefined;
  #waiting: { resolve(answer: never): void; reject(error: Error): void }[] = [];

  async ask<Name extends keyof Queries>(
    question: Name,
    ...details: Parameters<Queries[Name]>
  ): Promise<ReturnType<Queries[Name]>> {
    const waiting = this.#waiting;
    const simulator = await wholeSimulator();
    return new Promise((resolve, reject) => {
      if (waiting !== this.#waiting) return;
      if (!this.#worker) {
        this.#worker = startWorker(simulator);
        this.#worker.onmessage = (event: MessageEvent<Reply>) => this.#receive(event.data);
        this.#worker.onerror = () => this.#receive({ failure: "a worker could not be loaded", panicked: true });
      }
      send(this.#worker, { type: "ask", question, details });
      waiting.push({ resolve, reject });
    });
  }

  /** Questions that are still open are never answered. */
  terminate(): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#waiting = [];
  }

  #receive(reply: Reply): void {
    const asker = this.#waiting.shift();
    if ("answer" in reply) asker?.resolve(reply.answer as never);
    if (!("failure" in reply)) return;
    if (reply.panicked) {
      this.terminate();
      reportError(new Panic(reply.failure));
    }
    asker?.reject(new Error(reply.failure));
  }
}
