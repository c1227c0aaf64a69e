// Cuts the module that the page starts with out of the whole simulator.

import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Failure, output } from "./shell.js";

/** The exports that only Watch, the hunt, a trace's preview, a history's verdict, print and the surveys need. */
const LATER = /^(__wbg_)?(replay|hunt|tracefile|historyfile|survey)_|^study_(replay|trace|hunt|print)$|^readTrace$/;

/**
 * @param {string} folder Where wasm-pack has put the package.
 * @param {boolean} matters Whether its size does. If not, it is a copy.
 */
export function cutLean(folder, matters) {
  const whole = join(folder, "commitlab_wasm_bg.wasm");
  const lean = join(folder, "lean.wasm");
  if (!matters) return copyFileSync(whole, lean);
  const names = WebAssembly.Module.exports(new WebAssembly.Module(readFileSync(whole))).map(({ name }) => name);
  const kept = names.filter((name) => !LATER.test(name));
  const graph = [{ name: "page", root: true, reaches: kept }, ...kept.map((name) => ({ name, export: name }))];
  writeFileSync(join(folder, "lean.json"), JSON.stringify(graph));
  if (output("wasm-metadce", whole, "--graph-file", join(folder, "lean.json"), "-o", lean) === undefined) {
    throw new Failure(`wasm-metadce could not cut ${lean} out of ${whole}.`);
  }
}
