// The scripted 2PC against the built-in one, in Chromium. Run alone, this file times the `pkg` and `dist` that are there.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { initSync, Study } from "../../pkg/commitlab_wasm.js";
import { Failure } from "../shell.js";
import { timeLinks } from "./browser.js";
import { figure, table } from "./tables.js";

const TRANSACTIONS = 50_000;
const ROUNDS = 5;
/** The script may be at most this many times slower. */
const SLOWEST = 30;

/** @param {Study} study */
function messagesEach(study) {
  const small = study.set("workload.transactions", "500");
  small.add(0, small.run(0));
  return Number.parseFloat(small.table("messages").rows[0]?.at(-1) ?? "");
}

export async function compareScripted() {
  initSync({ module: readFileSync("pkg/commitlab_wasm_bg.wasm") });
  // The example sends the request to prepare with the fragment.
  const bench = Study.preset("bench-2pc").set("workload.transactions", String(TRANSACTIONS));
  const builtIn = bench.set("options.prepare", "with-fragment");
  const entry = { name: "scripted", script: readFileSync("crate/script/examples/2pc.rhai", "utf8") };
  const studies = [builtIn, builtIn.set("protocols", JSON.stringify([entry]))];
  // A page runs a link only if it differs from the last.
  const links = studies.map((study) =>
    Array.from({ length: ROUNDS + 1 }, (_, seed) => study.set("seed", String(seed + 1)).link("")),
  );
  const seconds = await timeLinks(links);
  const [fastest = 0, scripted = 0] = seconds;
  table([
    ["2PC in Chromium, one worker", "Messages a transaction", "Transactions a second", "Against the built-in"],
    ...studies.map((study, index) => {
      const own = seconds[index] ?? 0;
      const ratio = index === 0 ? "1" : `1/${figure(own / fastest)}`;
      return [index === 0 ? "Built in" : "As a script", figure(messagesEach(study)), figure(TRANSACTIONS / own), ratio];
    }),
  ]);
  if (scripted > SLOWEST * fastest)
    throw new Failure(`The scripted 2PC runs at under 1/${SLOWEST} of the built-in one's rate.`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await compareScripted();
