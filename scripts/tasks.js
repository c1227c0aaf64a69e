// The npm scripts. Each first installs what it needs.

import * as setup from "./setup.js";
import { Failure, meanwhile, run } from "./shell.js";

const PYTHON = ["simpy==4.1.2", "ruff==0.17.8", "mypy==2.5.0"];
/** Crates outside the workspace, which the tests do not build. */
const SIDE_CRATES = ["bench/simcore/Cargo.toml", "crate/fuzz/Cargo.toml"];

function installTools() {
  setup.nodePackages();
  setup.rust();
  setup.wasmTools();
}

/** @param {...string} flags */
function buildSimulator(...flags) {
  installTools();
  run("wasm-pack", "build", "--target", "web", "--mode", "no-install", ...flags);
}

function build() {
  buildSimulator();
  run("vite", "build");
}

function start() {
  build();
  run("vite", "preview", ...process.argv.slice(3));
}

async function test() {
  const native = ["cargo", "test", "--locked", "-p", "commitlab-core", "-p", "commitlab"];
  installTools();
  // The page's build keeps only one core busy. If this fails, running the tests will say why.
  const compiled = meanwhile(...native, "--no-run");
  build();
  setup.browser();
  await compiled;
  run(...native);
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
  buildSimulator("--no-opt");
  setup.rustLinters();
  run("cargo", "fmt", "--all", "--check");
  run("cargo", "clippy", "--locked", "--workspace", "--all-targets", "--", "--deny", "warnings");
  run("biome", "ci", "--error-on-warnings");
  run("tsc");
  for (const manifest of SIDE_CRATES) {
    run("cargo", "fmt", "--manifest-path", manifest, "--check");
    run(
      "cargo",
      "clippy",
      "--manifest-path",
      manifest,
      "--no-default-features",
      "--target-dir",
      "target/peers",
      "--",
      "--deny",
      "warnings",
    );
  }
  const python = setup.python(...PYTHON);
  run(python, "-m", "ruff", "check", "--no-cache", "--line-length", "120", "bench");
  run(python, "-m", "mypy", "--strict", "--cache-dir", "target/mypy", "bench/simpy_model.py");
}

async function bench() {
  build();
  setup.browser();
  run("cargo", "build", "--locked", "--release", "-p", "commitlab");
  run("cargo", "build", "--release", "--manifest-path", "bench/simcore/Cargo.toml", "--target-dir", "target/peers");
  // It needs the packages that have only now been installed.
  await (await import("./bench/report.js")).report(setup.python(...PYTHON));
}

/** @type {Record<string, () => void | Promise<void>>} */
const TASKS = { start, build, test, lint, bench, with: withTools };

try {
  const task = TASKS[process.argv[2] ?? ""];
  if (!task) throw new Failure(`Name a task: ${Object.keys(TASKS).join(", ")}.`);
  await task();
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  console.error(`\n${error.message}`);
  process.exitCode = 1;
}
