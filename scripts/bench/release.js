// This checkout and the release, timed in turns.

import { join, resolve } from "node:path";
import { timeFirstVisit, timePreset } from "./browser.js";
import { RELEASE } from "./checkouts.js";
import { best, COMMAND, memory, SCALING, seconds } from "./native.js";
import { figure, table } from "./tables.js";

const ROUNDS = 15;

/**
 * @param {string} what
 * @param {number[]} times The release's seconds, and then this checkout's.
 */
function speedRow(what, [before = 0, now = 0]) {
  return [what, `${figure(before)} s`, `${figure(now)} s`, `${figure(before / now)} × as fast`];
}

/**
 * @param {string} what
 * @param {string} unit
 * @param {number[]} costs The release's, and then this checkout's.
 */
function costRow(what, unit, [before = 0, now = 0]) {
  return [what, `${figure(before)} ${unit}`, `${figure(now)} ${unit}`, `${figure(now / before)} × as much`];
}

/** @param {string} folder Where the release has been built. */
export async function compareWithRelease(folder) {
  const commands = [join(folder, "target/release/commitlab"), COMMAND];
  /** @type {(source: string, settings: string[], rounds: number) => number[]} */
  const timeBoth = (source, settings, rounds) =>
    best(
      commands.map((command) => () => seconds(command, source, settings)),
      rounds,
    );

  const twoPhase = timeBoth("bench-2pc", ["workload.transactions=100000"], ROUNDS);
  const native = timeBoth("pptc-disconnection", [], ROUNDS);
  const sites = [join(folder, "dist"), resolve("dist")];
  const chromium = await timePreset("pptc-disconnection", sites);
  const visits = await timeFirstVisit(sites);
  const small = timeBoth("bench-2pc", SCALING.small, ROUNDS);
  const wide = timeBoth("bench-2pc", SCALING.wide, 5);
  const growth = wide.map((time, index) => time / (small[index] ?? 0));
  const megabytes = [];
  for (const command of commands) megabytes.push(await memory(command, "workload.transactions=1000000"));

  table([
    ["On one core", `The release (${RELEASE})`, "Now", "Against the release"],
    speedRow("`bench-2pc` with 100,000 transactions, native", twoPhase),
    speedRow("`pptc-disconnection`, native", native),
    speedRow("`pptc-disconnection` in Chromium", chromium),
    costRow("Time for 10 × the nodes, at equal load", "×", growth),
    costRow("Peak memory for 1,000,000 transactions", "MB", megabytes),
    costRow(
      "Page load to first chart, on loopback and on every core",
      "s",
      visits.map((visit) => visit.seconds),
    ),
    costRow(
      "Download before the first chart, gzipped",
      "KB",
      visits.map((visit) => visit.kilobytes),
    ),
  ]);
}
