// Simulates the runs that the pool asks for, one at a time.

import { initSync, Study } from "../pkg/commitlab_wasm.js";
import type { Order, Reply } from "./messages.ts";

let study: Study | undefined;

function obey(order: Order): Reply | undefined {
  switch (order.type) {
    case "start":
      initSync({ module: order.simulator });
      return undefined;
    case "open":
      study?.free();
      study = Study.open(order.experiment);
      return undefined;
    case "run":
      return { number: order.number, run: study?.run(order.number) };
  }
}

addEventListener("message", (event: MessageEvent<Order>) => {
  try {
    const reply = obey(event.data);
    if (reply) postMessage(reply);
  } catch (error) {
    postMessage({ failure: String(error) } satisfies Reply);
  }
});
