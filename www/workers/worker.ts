// Simulates the runs that the pool asks for, and answers questions, one at a time.

import { type Hunt, initSync, Study, shelve } from "../../pkg/commitlab_wasm.js";
import { scriptProblem } from "./failures.ts";
import type { Command, Reply } from "./messages.ts";
import { queries } from "./queries.ts";

let study: Study | undefined;
let hunt: Hunt | undefined;

function handle(command: Command): Reply | undefined {
  switch (command.type) {
    case "start":
      initSync({ module: command.simulator });
      return undefined;
    case "open":
      study?.free();
      hunt?.free();
      study = undefined;
      hunt = undefined;
      study = Study.open(command.experiment);
      hunt = command.search && study.hunt(command.search);
      return undefined;
    case "shelve":
      shelve(command.packed);
      return undefined;
    case "run":
      return { run: hunt ? hunt.trial(command.number) : study?.run(command.number) };
    case "ask":
      return { answer: Reflect.apply(queries[command.question], queries, command.details) };
  }
}

addEventListener("message", (event: MessageEvent<Command>) => {
  try {
    const reply = handle(event.data);
    if (reply) postMessage(reply);
  } catch (error) {
    const failure = error instanceof Error ? error.message : String(error);
    const panicked = error instanceof WebAssembly.RuntimeError;
    postMessage({ failure, panicked, script: scriptProblem(error) } satisfies Reply);
  }
});
