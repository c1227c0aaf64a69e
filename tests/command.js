// The command that `cargo test` has built.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

export const STORM = "crate/core/tests/fixtures/storm.toml";
/** A value for `protocols` that is the scripted 2PC alone. */
export const SCRIPTED = JSON.stringify([
  { name: "mine", script: readFileSync("crate/script/examples/2pc.rhai", "utf8") },
]);

export function commitlab(...words) {
  const program = join(process.env.CARGO_TARGET_DIR ?? "target", "debug", "commitlab");
  return execFileSync(program, words, { encoding: "utf8", stdio: "pipe" });
}
