// Installs one tool in a process of its own, so that the simulator can be compiled meanwhile.

import { constants, getPriority, setPriority } from "node:os";
import { nodePackages, wasmBindgen } from "./setup.js";
import { Failure } from "./shell.js";

/** @type {Record<string, () => void>} */
const TOOLS = { packages: nodePackages, "wasm-bindgen": wasmBindgen };

// The simulator's build takes longest, so this gets the time that it leaves idle.
setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));

try {
  const install = TOOLS[process.argv[2] ?? ""];
  if (!install) throw new Failure(`Name a tool: ${Object.keys(TOOLS).join(", ")}.`);
  install();
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  console.error(`\n${error.message}`);
  process.exitCode = 1;
}
