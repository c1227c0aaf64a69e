// The npm scripts. Each first installs what it needs.

import * as setup from "./setup.js";
import { Failure, run } from "./shell.js";

function installTools() {
  setup.nodePackages();
  setup.rust();
  setup.wasmTools();
}

function buildSimulator() {
  installTools();
  run("wasm-pack", "build", "--target", "web", "--mode", "no-install");
}

function build() {
  buildSimulator();
  run("vite", "build");
}

function start() {
  build();
  run("vite", "preview", ...process.argv.slice(3));
}

function test() {
  build();
  setup.browser();
  run("cargo", "test", "--locked", "-p", "commitlab-core", "-p", "commitlab");
  run("wasm-pack", "test", "--headless", "--chrome");
  run("playwright", "test");
}

/** Runs any command with the tools on its PATH, such as `npm run with -- wasm-pack test --headless --chrome`. */
function withTools() {
  if (process.argv.length < 4) throw new Failure("Name a command, as in: npm run with -- cargo test");
  installTools();
  run(...process.argv.slice(3));
}

function lint() {
  // The page's types come from the simulator's package.
  buildSimulator();
  setup.rustLinters();
  run("cargo", "fmt", "--all", "--check");
  run("cargo", "clippy", "--locked", "--workspace", "--all-targets", "--", "--deny", "warnings");
  run("biome", "ci", "--error-on-warnings");
  run("tsc");
}

/** @type {Record<string, () => void>} */
const TASKS = { start, build, test, lint, with: withTools };

try {
  const task = TASKS[process.argv[2] ?? ""];
  if (!task) throw new Failure(`Name a task: ${Object.keys(TASKS).join(", ")}.`);
  task();
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  console.error(`\n${error.message}`);
  process.exitCode = 1;
}
