// Takes every measurement, and prints them as the tables of docs/speed.md.

import { cpus } from "node:os";
import { timePage } from "./browser.js";
import { COMMAND, memory, printed, protocolRate, rates, scaling } from "./native.js";
import { compareScripted } from "./scripted.js";
import { figure, table } from "./tables.js";
import { compareVerify } from "./verify.js";

/** @type {(seconds: number) => string} */
const task = (seconds) => (seconds > 0 ? `${figure(seconds * 1000)} ms` : "under 50 ms");

/** @param {string} python One that has SimPy. */
export async function report(python) {
  /** @type {{ protocols: { name: string }[], presets: { name: string }[] }} */
  const { protocols, presets } = JSON.parse(printed(COMMAND, "list", "--format", "json"));
  console.log(`\n${cpus().length} cores of ${cpus()[0]?.model}, with ${printed(python, "--version").trim()}`);
  const names = presets.map((preset) => preset.name);
  const page = await timePage(names, () => rates(python));
  const [chromium = 0, native = 0, simpy = 0, simcore = 0] = page.rates;
  /** @type {[string, number][]} */
  const speeds = [
    ["SimPy", simpy],
    ["commitlab in Chromium, one worker", chromium],
    ["commitlab, native", native],
    ["SimCore", simcore],
  ];
  table([
    ["`bench-2pc` on one core", "Transactions a second", "Against SimPy", "Against native"],
    ...speeds.map(([name, rate]) => [name, figure(rate), figure(rate / simpy), figure(rate / native)]),
  ]);

  const { cores, transactions, nodes, idle } = scaling();
  const megabytes = [
    await memory(COMMAND, "workload.transactions=100000"),
    await memory(COMMAND, "workload.transactions=1000000"),
  ];
  const longest = Math.max(page.slider.longest, ...page.presets.map(([, timing]) => timing.longest));
  table([
    ["What", "Measured"],
    ["Two cores against one, on `pptc-disconnection`", `${figure(cores)} ×`],
    ["10 × the transactions", `${figure(transactions)} × the time`],
    ["10 × the nodes, items and transactions, at equal load for each node", `${figure(nodes)} × the time`],
    ["10 × the nodes alone, most of them idle", `${figure(idle)} × the time`],
    ["Peak memory for 100,000 and for 1,000,000 transactions", `${megabytes.map(figure).join(" and ")} MB`],
    ["A slider's move to redrawn charts", `${figure(page.slider.first)} s`],
    ["Longest task on the main thread during a run, over all presets", task(longest)],
    ["Longest task while the page loads, up to its final chart", task(page.load.longest)],
  ]);
  table([
    ["Preset", "First chart, s", "Final chart, s"],
    ...page.presets.map(([name, { first, done }]) => [`\`${name}\``, figure(first), figure(done)]),
  ]);
  table([
    ["Protocol", "Transactions a second"],
    ...protocols.map(({ name }) => [`\`${name}\``, figure(protocolRate(name))]),
  ]);
  await compareScripted();
  compareVerify();
}
