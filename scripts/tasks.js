// The npm scripts. Each first installs what it needs.

import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { cutLean } from "./lean.js";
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

/**
 * @param {string} crate Its folder.
 * @param {...string} flags
 * @returns {string} The package's folder.
 */
function buildSimulator(crate, ...flags) {
  installTools();
  // `wasm-pack pack` takes the first `pkg` that it comes across, so only ours may have that name.
  const folder = resolve(crate, resolve(crate) === resolve() ? "pkg" : "target/simulator");
  const output = ["--out-dir", folder, "--out-name", "commitlab_wasm"];
  run("wasm-pack", "build", "--target", "web", "--mode", "no-install", ...output, ...flags, crate);
  cutLean(folder, flags.length === 0);
  return folder;
}

/** Writes the page, with the protocols of the crate in this folder, into its `dist`. */
function build(crate = ".", dev = false) {
  process.env.COMMITLAB_PACKAGE = buildSimulator(crate, ...(dev ? ["--dev"] : []));
  run("vite", "build", "--outDir", resolve(crate, "dist"), "--emptyOutDir");
}

function buildAsAsked() {
  let flags;
  try {
    flags = parseArgs({
      args: process.argv.slice(3),
      options: { crate: { type: "string" }, dev: { type: "boolean" } },
    }).values;
  } catch (error) {
    throw new Failure(`${/** @type {Error} */ (error).message}. Its flags are --crate DIR and --dev.`);
  }
  const crate = flags.crate === undefined ? "." : resolve(process.env.INIT_CWD ?? ".", flags.crate);
  if (!existsSync(join(crate, "Cargo.toml"))) throw new Failure(`There is no Cargo.toml in ${crate}.`);
  build(crate, flags.dev);
}

function start() {
  build();
  run("vite", "preview", ...process.argv.slice(3));
}

async function test() {
  setup.rust();
  // The builds for WebAssembly keep only one core busy.
  const native = meanwhile("cargo", "test", "--locked", "-p", "commitlab-core", "-p", "commitlab", "-p", "my-protocol");
  try {
    setup.browser(true);
    setup.firefox();
    build();
    // These simulate little, so optimising them would take longer than it saves.
    Object.assign(process.env, { CARGO_PROFILE_DEV_OPT_LEVEL: "0", WASM_BINDGEN_TEST_TIMEOUT: "300" });
    run("wasm-pack", "test", "--headless", "--chrome");
    build("template", true);
    build("tests/faulty", true);
  } finally {
    await native();
  }
  run("playwright", "test");
  run("node", "--test", "--test-reporter=spec", "tests/node/package.test.js", "tests/node/firefox.test.js");
}

/** Compiles figures for pgfplots, as the JavaScript package makes them. */
function figures() {
  setup.latex();
  buildSimulator(".", "--no-opt");
  run("node", "--test", "--test-reporter=spec", "tests/figures.js");
}

/** Runs any command with the tools on its PATH, such as `npm run with -- wasm-pack test --headless --chrome`. */
function withTools() {
  if (process.argv.length < 4) throw new Failure("Name a command, as in: npm run with -- cargo test");
  installTools();
  run(...process.argv.slice(3));
}

/** It installs nothing and has a folder of its own, so it can run beside the tests. */
function clippy() {
  const strictly = ["--target-dir", "target/lint", "--", "--deny", "warnings"];
  run("cargo", "clippy", "--locked", "--workspace", "--all-targets", ...strictly);
  for (const manifest of SIDE_CRATES) {
    run("cargo", "clippy", "--manifest-path", manifest, "--no-default-features", ...strictly);
  }
}

function lint() {
  // The page's types come from the simulator's package.
  buildSimulator(".", "--no-opt");
  setup.rustLinters();
  run("cargo", "fmt", "--all", "--check");
  for (const manifest of SIDE_CRATES) run("cargo", "fmt", "--manifest-path", manifest, "--check");
  clippy();
  run("biome", "ci", "--error-on-warnings");
  run("tsc");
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
const TASKS = { start, build: buildAsAsked, test, figures, lint, clippy, bench, with: withTools };

try {
  const task = TASKS[process.argv[2] ?? ""];
  if (!task) throw new Failure(`Name a task: ${Object.keys(TASKS).join(", ")}.`);
  await task();
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  console.error(`\n${error.message}`);
  process.exitCode = 1;
}
