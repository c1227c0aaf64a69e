// Installs one tool in a process of its own, so that the simulator can be compiled meanwhile.

import { mdbookQuickly, nodePackages, webBindgen } from "./setup.js";
import { Failure } from "./shell.js";

/** @type {Record<string, () => void>} */
const TOOLS = { packages: nodePackages, bindgen: webBindgen, mdbook: mdbookQuickly };

try {
  const install = TOOLS[process.argv[2] ?? ""];
  if (!install) throw new Failure(`Name a tool: ${Object.keys(TOOLS).join(", ")}.`);
  install();
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  console.error(`\n${error.message}`);
  process.exitCode = 1;
}
