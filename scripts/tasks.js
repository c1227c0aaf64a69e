// The npm scripts. Each first installs what it needs.

import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { buildRelease } from "./bench/checkouts.js";
import { compareFirstStarts } from "./bench/first-start.js";
import { buildSmallerModules, useOneModule } from "./lean.js";
import { writeOfflineWorker } from "./offline.js";
import * as setup from "./setup.js";
import { Failure, meanwhile, output, run } from "./shell.js";

const PYTHON = ["simpy==4.1.2", "ruff==0.17.8", "mypy==2.5.0"];
/** Crates outside the workspace, which the tests do not build. */
const SIDE_CRATES = [
  "bench/simcore/Cargo.toml",
  "bench/stateright/Cargo.toml",
  "crate/fuzz/Cargo.toml",
  "scripts/bindgen/Cargo.toml",
];
const TESTED_CRATES = [
  "commitlab-actor",
  "commitlab-protocols",
  "commitlab-core",
  "commitlab-verify",
  "commitlab",
  "my-protocol",
];
const NATIVE_TESTS = ["cargo", "test", "--locked", ...TESTED_CRATES.flatMap((name) => ["-p", name])];
/** Live nodes mostly wait, so optimising them would take longer than it saves. */
const LIVE = ["--locked", "-p", "commitlab-live", "--target-dir", "target/live", "--config", "profile.dev.opt-level=0"];
const LIVE_TESTS = ["crashes", "agreement", "endings", "by-hand", "stalls"].map((name) => `tests/live/${name}.test.js`);
/** The tag of the browser tests that need another crate's page. */
const OTHER_PAGES = "@other-crate";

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
  const isOurs = resolve(crate) === resolve();
  const folder = resolve(crate, isOurs ? "pkg" : "target/simulator");
  const destination = ["--out-dir", folder, "--out-name", "commitlab_wasm"];
  run("wasm-pack", "build", "--target", "web", "--mode", "no-install", ...destination, ...flags, crate);
  if (isOurs && flags.length === 0) buildSmallerModules(folder);
  else useOneModule(folder);
  return folder;
}

/**
 * Adds the manual, and then the service worker that keeps the page and the manual.
 * @param {string} site The folder that holds the page.
 */
async function addManual(site) {
  setup.nodePackages();
  setup.mdbook();
  // This module needs the packages that may only now have been installed.
  const { buildManual } = await import("./manual/build.js");
  buildManual(site);
  writeOfflineWorker(site);
}

/** Writes the page, with the protocols of the crate in this folder, and the manual into its `dist`. */
async function build(crate = ".", dev = false) {
  process.env.COMMITLAB_PACKAGE = buildSimulator(crate, ...(dev ? ["--dev"] : []));
  run("vite", "build", "--outDir", resolve(crate, "dist"), "--emptyOutDir");
  await addManual(resolve(crate, "dist"));
}

/**
 * The flags after the task's name.
 * @template {NonNullable<import("node:util").ParseArgsConfig["options"]>} Options
 * @param {Options} options
 * @param {string} usage
 */
function readFlags(options, usage) {
  try {
    return parseArgs({ args: process.argv.slice(3), options }).values;
  } catch (error) {
    throw new Failure(`${/** @type {Error} */ (error).message}. Its flags are ${usage}.`);
  }
}

async function buildAsAsked() {
  const flags = readFlags({ crate: { type: "string" }, dev: { type: "boolean" } }, "--crate DIR and --dev");
  const crate = flags.crate === undefined ? "." : resolve(process.env.INIT_CWD ?? ".", flags.crate);
  if (!existsSync(join(crate, "Cargo.toml"))) throw new Failure(`There is no Cargo.toml in ${crate}.`);
  await build(crate, flags.dev);
}

/** Compiles the simulator with the quick profile, and meanwhile installs the tools that only the later steps need. */
async function compileQuickly() {
  const install = (/** @type {string} */ tool) => meanwhile(process.execPath, "scripts/install.js", tool);
  const installing = [install("packages"), install("mdbook")];
  try {
    // Any Rust can build web-bindgen, so that need not wait for one with the WebAssembly target.
    if (!output("cargo", "--version")) setup.rust();
    installing.push(install("bindgen"));
    setup.rust();
    run(
      "cargo",
      "build",
      "--locked",
      "--lib",
      "--profile",
      "quick",
      "--target",
      setup.TARGET,
      "--target-dir",
      "target",
    );
  } finally {
    for (const finish of installing) await finish();
  }
  // Both are there by now, and this puts them on the PATH.
  setup.nodePackages();
  setup.webBindgen();
  return join("target", setup.TARGET, "quick/commitlab_wasm.wasm");
}

/** Serves a page that is quick to build and larger to download. It leaves `pkg` and `dist`, which get published, alone. */
async function start() {
  const simulator = resolve("target/start/simulator");
  const site = resolve("target/start/site");
  const compiled = await compileQuickly();
  run("web-bindgen", compiled, simulator);
  useOneModule(simulator);
  process.env.COMMITLAB_PACKAGE = simulator;
  run("vite", "build", "--outDir", site, "--emptyOutDir");
  if (setup.mdbookQuickly()) {
    await addManual(site);
  } else {
    console.log("\nThe manual follows in a few minutes, once mdBook has been compiled. The page does not wait for it.");
    spawn(process.execPath, ["scripts/tasks.js", "manual", site], { stdio: "inherit" }).unref();
  }
  run("vite", "preview", "--outDir", site, ...process.argv.slice(3));
}

async function test() {
  setup.rust();
  // The builds for WebAssembly keep only one core busy.
  const native = meanwhile(...NATIVE_TESTS);
  try {
    setup.browser(true);
    await build();
    // These simulate little, so optimising them would take longer than it saves.
    Object.assign(process.env, { CARGO_PROFILE_DEV_OPT_LEVEL: "0", WASM_BINDGEN_TEST_TIMEOUT: "300" });
    run("wasm-pack", "test", "--headless", "--chrome");
  } finally {
    await native();
  }
  run("playwright", "test", "--project", "main", "--grep-invert", OTHER_PAGES);
}

/** Tests the further views, links, imports, figures, the JavaScript package and Firefox, on what `npm test` has built. */
function testBuilt() {
  installTools();
  setup.browser(true);
  setup.firefox();
  run("playwright", "test", "--project", "further-views", "--grep-invert", OTHER_PAGES);
  const inNode = ["package", "costs", "firefox"].map((name) => `tests/node/${name}.test.js`);
  run("node", "--test", "--test-reporter=spec", ...inNode);
}

/** Tests the pages of other crates: the template's, and one whose protocols panic. */
async function testOtherPages() {
  setup.browser(true);
  // These simulate little, so optimising them would take longer than it saves.
  process.env.CARGO_PROFILE_DEV_OPT_LEVEL = "0";
  await build("template", true);
  await build("tests/faulty", true);
  run("playwright", "test", "--grep", OTHER_PAGES);
}

/** It installs nothing and has a folder of its own, so it can run beside the tests. */
function buildLive() {
  run("cargo", "build", ...LIVE, "--bins", "--examples");
}

/** Runs protocols on real processes, with SQLite and with PostgreSQL. */
function testLive() {
  setup.rust();
  setup.postgres();
  run(...NATIVE_TESTS, "--no-run");
  buildLive();
  run("cargo", "test", ...LIVE, "--lib");
  run("node", "--test", "--test-reporter=spec", "--test-concurrency=3", ...LIVE_TESTS);
}

/** Compiles figures for pgfplots, as the JavaScript package makes them. */
function figures() {
  setup.latex();
  buildSimulator(".", "--no-opt");
  run("node", "--test", "--test-reporter=spec", "tests/figures.js");
}

/** Simulates every claim with its control and its margins, and again with other seeds. */
function claims() {
  setup.rust();
  const tests = ["--lib", "claims::verdicts", "--", "--ignored", "--nocapture"];
  // No claim runs a script.
  const profile = ["--profile", "quick", "--config", "profile.quick.package.rhai.opt-level=0"];
  run("cargo", "test", "--locked", ...profile, "-p", "commitlab-core", ...tests);
}

/** Writes the manual alone, into the folder that is named or else into `dist`. */
async function manual() {
  await addManual(process.argv[3] ?? "dist");
}

async function updateManual() {
  setup.nodePackages();
  run("cargo", "build", "--locked", "-p", "commitlab", "-p", "my-protocol");
  const { updateGeneratedFiles } = await import("./manual/generated.js");
  updateGeneratedFiles();
}

/** Verifies every protocol against every kind of fault, and writes docs/proved.md. */
function updateProved() {
  setup.rust();
  process.env.UPDATE_EXPECT = "1";
  run("cargo", "test", "--locked", "-p", "commitlab-verify", "--lib", "proved", "--", "--ignored");
}

async function testManual() {
  setup.nodePackages();
  // This builds the commands too, and finds them built after `npm test`. A plain build would have other features.
  run(...NATIVE_TESTS, "--no-run");
  buildLive();
  setup.gnuParallel();
  setup.browser(true);
  await addManual("target/manual-test");
  const files = ["examples", "site"].map((name) => `tests/manual/${name}.test.js`);
  run("node", "--test", "--test-reporter=spec", "--test-concurrency=2", ...files);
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
  run("cargo", "clippy", "--locked", "--no-default-features", ...strictly);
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
  run("tsc", "--project", "www/offline");
  const python = setup.python(...PYTHON);
  run(python, "-m", "ruff", "check", "--no-cache", "--line-length", "120", "bench");
  run(python, "-m", "mypy", "--strict", "--cache-dir", "target/mypy", "bench/simpy_model.py");
}

async function bench() {
  const flags = readFlags(
    { "release-only": { type: "boolean" }, "first-start": { type: "boolean" } },
    "--release-only and --first-start",
  );
  if (flags["first-start"]) return compareFirstStarts();
  await build();
  setup.browser();
  run("cargo", "build", "--locked", "--release", "-p", "commitlab");
  const release = buildRelease();
  // These modules need the packages that have only now been installed.
  const { report } = await import("./bench/report.js");
  const { compareWithRelease } = await import("./bench/release.js");
  if (!flags["release-only"]) {
    run("cargo", "build", "--release", "--manifest-path", "bench/simcore/Cargo.toml", "--target-dir", "target/peers");
    await report(setup.python(...PYTHON));
  }
  await compareWithRelease(release);
}

/** @type {Record<string, () => void | Promise<void>>} */
const TASKS = {
  start,
  build: buildAsAsked,
  manual,
  "update-manual": updateManual,
  "update-proved": updateProved,
  test,
  "test-built": testBuilt,
  "build-live": buildLive,
  "test-live": testLive,
  "test-other-pages": testOtherPages,
  "test-manual": testManual,
  claims,
  figures,
  lint,
  clippy,
  bench,
  with: withTools,
};

try {
  const task = TASKS[process.argv[2] ?? ""];
  if (!task) throw new Failure(`Name a task: ${Object.keys(TASKS).join(", ")}.`);
  await task();
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  console.error(`\n${error.message}`);
  process.exitCode = 1;
}
