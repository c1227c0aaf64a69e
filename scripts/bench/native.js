// The command and its peers, timed.

import { execFileSync, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";

export const COMMAND = resolve("target/release/commitlab");

/**
 * @param {string} program
 * @param {...string} words
 * @returns {string}
 */
export function printed(program, ...words) {
  return execFileSync(program, words, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"], maxBuffer: 1 << 28 });
}

/**
 * The seconds that a run of the command takes, from start to end.
 * @param {string} command
 * @param {string} source
 * @param {string[]} settings
 * @param {number} [threads]
 * @returns {number}
 */
export function seconds(command, source, settings, threads = 1) {
  const started = performance.now();
  printed(command, "run", source, "--threads", String(threads), ...settings.flatMap((setting) => ["--set", setting]));
  return (performance.now() - started) / 1000;
}

/**
 * The best time of each, with the rounds taken in turn so that a busy period of the machine strikes all alike.
 * @param {(() => number)[]} timings
 * @param {number} rounds
 * @returns {number[]}
 */
export function best(timings, rounds) {
  const all = Array.from({ length: rounds }, () => timings.map((time) => time()));
  return timings.map((_, index) => Math.min(...all.map((round) => round[index] ?? 0)));
}

/**
 * @param {number[]} numbers
 * @returns {number}
 */
export function median(numbers) {
  return [...numbers].sort((a, b) => a - b)[numbers.length >> 1] ?? 0;
}

/**
 * A peer's seconds for each transaction. It must have sent every message.
 * @param {string} program
 * @param {...string} words
 * @returns {number}
 */
function peer(program, ...words) {
  const [transactions = 0, messages, taken = 0] = printed(program, ...words)
    .split(" ")
    .map(Number);
  if (messages !== 30 * transactions) throw new Error(`${program} sent ${messages} messages`);
  return taken / transactions;
}

/**
 * One round of bench-2pc, in transactions a second: commitlab's, SimPy's and SimCore's.
 * @param {string} python
 * @returns {number[]}
 */
export function rates(python) {
  return [
    seconds(COMMAND, "bench-2pc", ["workload.transactions=100000"]) / 100_000,
    peer(python, "bench/simpy_model.py", "5000"),
    peer(resolve("target/peers/release/simcore-model"), "300000"),
  ].map((each) => 1 / each);
}

const FEW = "workload.transactions=20000";
const MANY = "workload.transactions=200000";
const TENFOLD_NODES = ["nodes.mobile=5000", "nodes.fixed=200", "nodes.stations=100"];
const TENFOLD_LOAD = ["workload.in_flight=1000", "workload.mobile_items=1500000", "workload.fixed_items=1000000"];

/** The settings of bench-2pc at one size, and with ten times its transactions, everything, or its nodes. */
export const SCALING = {
  small: [FEW],
  long: [MANY],
  wide: [MANY, ...TENFOLD_NODES, ...TENFOLD_LOAD],
  sparse: [FEW, ...TENFOLD_NODES],
};

/**
 * How much faster two cores are than one. Either's best round can fall in a quiet period that the other misses, so this
 * is the median of rounds taken back to back.
 * @returns {number}
 */
function gainOfTwoCores() {
  const time = (/** @type {number} */ threads) => seconds(COMMAND, "pptc-disconnection", [], threads);
  return median(Array.from({ length: 15 }, () => time(1) / time(2)));
}

/** @returns {{ cores: number, transactions: number, nodes: number, idle: number }} */
export function scaling() {
  const [small = 0, long = 0, wide = 0, sparse = 0] = best(
    [
      () => seconds(COMMAND, "bench-2pc", SCALING.small),
      () => seconds(COMMAND, "bench-2pc", SCALING.long),
      () => seconds(COMMAND, "bench-2pc", SCALING.wide),
      () => seconds(COMMAND, "bench-2pc", SCALING.sparse),
    ],
    3,
  );
  return { cores: gainOfTwoCores(), transactions: long / small, nodes: wide / small, idle: sparse / small };
}

/**
 * The peak memory of bench-2pc in MB, where the system tells it.
 * @param {string} command
 * @param {...string} settings
 * @returns {Promise<number>}
 */
export function memory(command, ...settings) {
  const child = spawn(command, ["run", "bench-2pc", ...settings.flatMap((own) => ["--set", own])], { stdio: "ignore" });
  let peak = Number.NaN;
  const watch = setInterval(() => {
    try {
      peak =
        Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1] ?? peak * 1024) / 1024;
    } catch {
      // The command has ended, or this is no Linux.
    }
  }, 5);
  return new Promise((done) =>
    child.on("exit", () => {
      clearInterval(watch);
      done(peak);
    }),
  );
}

/**
 * A protocol's transactions a second in the world of all-protocols, with phones offline 20% of the time.
 * @param {string} protocol
 * @returns {number}
 */
export function protocolRate(protocol) {
  const settings = [
    `protocols=${protocol}`,
    "connectivity.disconnection=0.2",
    "replications=1",
    "workload.transactions=5000",
  ];
  return 5000 / (best([() => seconds(COMMAND, "all-protocols", settings)], 2)[0] ?? 0);
}
