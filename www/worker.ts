// Simulates the runs that the pool asks for, and answers questions, one at a time.

import { type Hunt, initSync, Study, shelve } from "../pkg/commitlab_wasm.js";
import { desk } from "./desk.ts";
import type { Order, Reply } from "./messages.ts";

let study: Study | undefined;
let hunt: Hunt | undefined;

function obey(order: Order): Reply | undefined {
  switch (order.type) {
    case "start":
      initSync({ module: order.simulator });
      return undefined;
    case "open":
      study?.free();
      hunt?.free();
      study = Study.open(order.experiment);
      hunt = order.search && study.hunt(order.search);
      return undefined;
    case "shelve":
      shelve(order.packed);
      return undefined;
    case "run":
      return { number: order.number, run: hunt ? hunt.trial(order.number) : study?.run(order.number) };
    case "ask":
      return { answer: Reflect.apply(desk[order.question], desk, order.details) };
  }
}

addEventListener("message", (event: MessageEvent<Order>) => {
  try {
    const reply = obey(event.data);
    if (reply) postMessage(reply);
  } catch (error) {
    const failure = error instanceof Error ? error.message : String(error);
    postMessage({ failure, panicked: error instanceof WebAssembly.RuntimeError } satisfies Reply);
  }
});
