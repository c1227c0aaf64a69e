// The command that `cargo test` has built.

import { execFileSync } from "node:child_process";
import { join } from "node:path";

export const STORM = "crate/core/tests/fixtures/storm.toml";

export function commitlab(...words) {
  const program = join(process.env.CARGO_TARGET_DIR ?? "target", "debug", "commitlab");
  return execFileSync(program, words, { encoding: "utf8", stdio: "pipe" });
}
