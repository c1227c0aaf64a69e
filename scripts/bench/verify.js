// Verify's states a second beside Stateright's. Run alone, this file builds what it needs.

import { fileURLToPath } from "node:url";
import { Failure, run } from "../shell.js";
import { COMMAND, printed } from "./native.js";
import { figure, table } from "./tables.js";

const MANAGERS = "8";
const ROUNDS = 3;
const OUR_MODEL = "target/release/examples/two_phase";
const THEIR_MODEL = "target/peers/release/stateright-model";
const FAULTS = "drop=1,crash=1";

/**
 * The best of some runs of a whole process.
 * @param {(output: string) => number} countStates
 * @param {[string, ...string[]]} command
 */
function time(countStates, ...command) {
  let seconds = Infinity;
  let states = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    states = countStates(printed(...command));
    seconds = Math.min(seconds, (performance.now() - start) / 1000);
  }
  return { states, rate: states / seconds };
}

/** @param {string[]} flags */
function timeHandlers(...flags) {
  return time((output) => JSON.parse(output).states, COMMAND, "verify", ...flags, "--retries", "1", "--format", "json");
}

export function compareVerify() {
  const ours = ["-p", "commitlab", "--bin", "commitlab", "-p", "commitlab-verify", "--example", "two_phase"];
  run("cargo", "build", "--locked", "--release", ...ours);
  run("cargo", "build", "--release", "--manifest-path", "bench/stateright/Cargo.toml", "--target-dir", "target/peers");
  const peer = time(Number, THEIR_MODEL, MANAGERS);
  const model = time(Number, OUR_MODEL, MANAGERS);
  if (model.states !== peer.states) throw new Failure("The two searches count TwoPhase's states differently.");
  const rows = [
    { name: "Stateright, TwoPhase", least: 1, ...peer },
    { name: "commitlab, TwoPhase", least: 0.5, ...model },
    {
      name: "commitlab, the handlers of 2PC",
      least: 0.1,
      ...timeHandlers("--protocol", "2pc", "--participants", "3", "--mobiles", "2", "--faults", FAULTS),
    },
    {
      name: "commitlab, the handlers of Paxos Commit",
      least: 0.1,
      ...timeHandlers("--protocol", "paxos-commit", "--faults", "lose=1"),
    },
  ];
  table([
    ["Search on one core", "States", "States a second", "Against Stateright"],
    ...rows.map(({ name, states, rate }) => [
      name,
      states.toLocaleString("en"),
      figure(rate),
      figure(rate / peer.rate),
    ]),
  ]);
  const slow = rows.find(({ rate, least }) => rate < least * peer.rate);
  if (slow) throw new Failure(`${slow.name}: under ${slow.least} of Stateright's rate.`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) compareVerify();
