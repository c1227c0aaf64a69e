// A worker that answers questions in turn, and can be replaced if nobody wants its answer any more.

import type { Desk } from "./desk.ts";
import { hire, type Reply, send } from "./messages.ts";
import { wholeSimulator } from "./simulator.ts";

/** An error that is the simulator's fault, and not the input's. */
export class Panic extends Error {}

export class Clerk {
  #worker: Worker | undefined;
  #waiting: { resolve(answer: never): void; reject(error: Error): void }[] = [];

  async ask<Name extends keyof Desk>(
    question: Name,
    ...details: Parameters<Desk[Name]>
  ): Promise<ReturnType<Desk[Name]>> {
    const waiting = this.#waiting;
    const simulator = await wholeSimulator();
    return new Promise((resolve, reject) => {
      if (waiting !== this.#waiting) return;
      if (!this.#worker) {
        this.#worker = hire(simulator);
        this.#worker.onmessage = (event: MessageEvent<Reply>) => this.#hear(event.data);
        this.#worker.onerror = () => this.#hear({ failure: "a worker could not be loaded", panicked: true });
      }
      send(this.#worker, { type: "ask", question, details });
      waiting.push({ resolve, reject });
    });
  }

  /** Questions that are still open are never answered. */
  dismiss(): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#waiting = [];
  }

  #hear(reply: Reply): void {
    const asker = this.#waiting.shift();
    if ("answer" in reply) asker?.resolve(reply.answer as never);
    if (!("failure" in reply)) return;
    if (reply.panicked) {
      this.dismiss();
      reportError(new Panic(reply.failure));
    }
    asker?.reject(new Error(reply.failure));
  }
}
