// What the page and its workers say to each other.

export type Order =
  | { type: "start"; simulator: WebAssembly.Module }
  | { type: "open"; experiment: string }
  | { type: "run"; number: number };

/** One for each order to run, in the same order. */
export type Reply = { number: number; run: unknown } | { failure: string };
