// Builds the page's two smaller modules: the lean one that it starts with, and the whole one, which lacks only Rhai.

import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { TARGET } from "./setup.js";
import { Failure, run } from "./shell.js";

const SCRATCH = "target/lean";
/** The flags that `Cargo.toml` gives wasm-pack. The lowest memory is the far end of Rust's stack. */
const SHRINKING = [
  "-O",
  "--one-caller-inline-max-function-size=20",
  "--low-memory-unused",
  "--reorder-functions-by-name",
];
/** Each with its features. */
const MODULES = { "lean.wasm": "", "whole.wasm": "whole" };

/**
 * The functions that a module's JavaScript gives it, each as its name and text.
 * @param {string} folder
 */
function imports(folder) {
  const glue = readFileSync(join(folder, "commitlab_wasm.js"), "utf8");
  return [...glue.matchAll(/^ {8}(__wb\w+): function.*?^ {8}\}/gms)].map(([text, name]) => ({ name, text }));
}

/**
 * The page runs every module with the package's JavaScript, so they must all mean the same by each import.
 * @param {string} folder
 */
function checkImports(folder) {
  const packaged = imports(folder);
  const smaller = imports(SCRATCH);
  const other = smaller.find(({ text }) => packaged.every((own) => own.text !== text));
  if (other || smaller.length === 0) {
    throw new Failure(`A smaller module's import ${other?.name} is not the package's. See keep_casts in crate/wasm.`);
  }
}

/** @param {string} folder Where wasm-pack has put the package. */
export function buildSmallerModules(folder) {
  for (const [file, features] of Object.entries(MODULES)) {
    const flags = ["--locked", "--lib", "--release", "--no-default-features", "--features", features];
    run("cargo", "build", ...flags, "--target", TARGET, "--target-dir", "target");
    run("wasm-bindgen", "--target", "web", "--out-dir", SCRATCH, join("target", TARGET, "release/commitlab_wasm.wasm"));
    checkImports(folder);
    const bound = join(SCRATCH, "commitlab_wasm_bg.wasm");
    if (readFileSync(bound).includes("4rhai")) throw new Failure(`${file} holds Rhai. See link_rhai in crate/script.`);
    run("wasm-opt", ...SHRINKING, bound, "-o", join(folder, file));
  }
}

/**
 * Has the page use the package's module for all, where size does not matter or the crate is not ours.
 * @param {string} folder
 */
export function useOneModule(folder) {
  for (const file of Object.keys(MODULES)) copyFileSync(join(folder, "commitlab_wasm_bg.wasm"), join(folder, file));
}
