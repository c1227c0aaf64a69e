// A worker that answers questions in turn, and can be replaced if nobody wants its answer any more.

import { errorOf, Panic } from "./failures.ts";
import { type Reply, send, startWorker } from "./messages.ts";
import type { Queries } from "./queries.ts";
import { holdsScript, scriptingSimulator, wholeSimulator } from "./simulator.ts";

/** Whether a question's detail is, or has as a field, a text with a script. */
function bringsScript(detail: unknown): boolean {
  const texts = detail instanceof Object && !Array.isArray(detail) ? Object.values(detail) : [detail];
  return texts.some((text) => typeof text === "string" && holdsScript(text));
}

export class WorkerClient {
  #worker: Worker | undefined;
  #waiting: { resolve(answer: never): void; reject(error: Error): void }[] = [];
  #hasRhai: boolean;
  readonly #alwaysHasRhai: boolean;

  /** Unless it has Rhai from the start, the first question that brings a script gets a new worker that has. */
  constructor({ hasRhai = false } = {}) {
    this.#hasRhai = hasRhai;
    this.#alwaysHasRhai = hasRhai;
  }

  async ask<Name extends keyof Queries>(
    question: Name,
    ...details: Parameters<Queries[Name]>
  ): Promise<ReturnType<Queries[Name]>> {
    if (!this.#hasRhai && details.some(bringsScript)) {
      this.terminate();
      this.#hasRhai = true;
    }
    const waiting = this.#waiting;
    const simulator = await this.#simulator();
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

  async #simulator(): Promise<WebAssembly.Module> {
    try {
      return await (this.#hasRhai ? scriptingSimulator() : wholeSimulator());
    } catch (error) {
      // Questions with no script must not fail for lack of Rhai.
      this.#hasRhai = this.#alwaysHasRhai;
      throw error;
    }
  }

  #receive(reply: Reply): void {
    const asker = this.#waiting.shift();
    if ("answer" in reply) asker?.resolve(reply.answer as never);
    if (!("failure" in reply)) return;
    if (reply.panicked) {
      this.terminate();
      reportError(new Panic(reply.failure));
    }
    asker?.reject(errorOf(reply));
  }
}
