// Builds the lean module that the page starts with: the simulator without its feature `whole`.

import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { TARGET } from "./setup.js";
import { Failure, run } from "./shell.js";

const SCRATCH = "target/lean";

/**
 * The functions that a module's JavaScript gives it, each as its name and text.
 * @param {string} folder
 */
function imports(folder) {
  const glue = readFileSync(join(folder, "commitlab_wasm.js"), "utf8");
  return [...glue.matchAll(/^ {8}(__wb\w+): function.*?^ {8}\}/gms)].map(([text, name]) => ({ name, text }));
}

/**
 * The page runs both modules with the whole one's JavaScript, so the two must mean the same by each import.
 * @param {string} folder
 */
function checkImports(folder) {
  const whole = imports(folder);
  const lean = imports(SCRATCH);
  const other = lean.find(({ text }) => whole.every((own) => own.text !== text));
  if (other || lean.length === 0) {
    throw new Failure(`The lean module's import ${other?.name} is not the whole one's. See keep_casts in crate/wasm.`);
  }
}

/** @param {string} folder Where wasm-pack has put the package. */
export function buildLean(folder) {
  const flags = ["--locked", "--lib", "--release", "--no-default-features", "--target", TARGET];
  run("cargo", "build", ...flags, "--target-dir", "target");
  run("wasm-bindgen", "--target", "web", "--out-dir", SCRATCH, join("target", TARGET, "release/commitlab_wasm.wasm"));
  checkImports(folder);
  const bound = join(SCRATCH, "commitlab_wasm_bg.wasm");
  run("wasm-opt", "-O", "--reorder-functions-by-name", bound, "-o", join(folder, "lean.wasm"));
}

/**
 * Has the page start with the whole simulator, where size does not matter or the crate is not ours.
 * @param {string} folder
 */
export function useWholeAsLean(folder) {
  copyFileSync(join(folder, "commitlab_wasm_bg.wasm"), join(folder, "lean.wasm"));
}
