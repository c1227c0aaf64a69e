// Runs `commitlab-live` as a user would, and sees that it leaves nothing behind.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export { commitlab } from "../command.js";

export const PROGRAM = process.env.COMMITLAB_LIVE ?? "target/live/debug/commitlab-live";
const scratch = mkdtempSync(join(tmpdir(), "commitlab-test-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export const SMALL = `replications = 1
nodes = { mobile = 3, fixed = 2, stations = 1 }
connectivity.disconnection = 0
workload = { transactions = 5, rate = 2, mobile_participants = "1..2", fixed_participants = "1..2" }
`;

export const folder = () => mkdtempSync(join(scratch, "folder-"));

export function file(name, text) {
  const path = join(folder(), name);
  writeFileSync(path, text);
  return path;
}

/** The arguments for a small experiment, with these settings. */
export function small(...settings) {
  return [file("small.toml", SMALL), ...settings.flatMap((setting) => ["--set", setting])];
}

export const twoPc = (...settings) => ["run", ...small(...settings), "--protocol", "2pc"];
/** The servers prepare, and then wait for a phone that takes an hour. */
export const IN_DOUBT = [
  "nodes.device=pda",
  "timing.pda=3600s",
  "options.vote_timeout=4000s",
  "workload.arrivals=batch",
];

export const example = (name) => readFileSync(`crate/script/examples/${name}.rhai`, "utf8");
export const protocols = (...entries) => `protocols=${JSON.stringify(entries)}`;

export function processes() {
  const lines = execFileSync("ps", ["-A", "-o", "pid=,ppid=,stat=,args="], { encoding: "utf8" }).trim().split("\n");
  const all = lines.map((line) => line.trim().split(/\s+/));
  const alive = all.filter(([, , state]) => !state.startsWith("Z"));
  return alive.map(([pid, parent, , ...words]) => ({ pid: Number(pid), parent: Number(parent), words }));
}

export async function until(what, isSo) {
  for (let tries = 0; !(await isSo()); tries++) {
    assert.ok(tries < 1200, `waited in vain until ${what}`);
    await sleep(50);
  }
}

/** A running command, in a temporary folder and a group of its own. */
export class Command {
  stdout = "";
  stderr = "";
  hasEnded = false;
  #seen = new Set();

  constructor(words, environment = {}, program = PROGRAM) {
    this.temporary = folder();
    const env = { ...process.env, TMPDIR: this.temporary, ...environment };
    this.child = spawn(program, words.map(String), { env, detached: true });
    for (const stream of ["stdout", "stderr"]) {
      this.child[stream].on("data", (text) => {
        this[stream] += text;
      });
    }
    // Every process of a run inherits standard error, so that closes only once they have all gone.
    this.closed = once(this.child, "close").finally(() => {
      this.hasEnded = true;
    });
  }

  /** Its processes with this first argument. */
  descendants(role) {
    const all = processes();
    const isBelow = (own) =>
      own && (own.parent === this.child.pid || isBelow(all.find(({ pid }) => pid === own.parent)));
    const below = all.filter(isBelow);
    for (const { pid } of below) this.#seen.add(pid);
    return below.filter(({ words }) => words[1] === role);
  }

  async end() {
    const [status, signal] = await this.closed;
    assert.deepEqual(readdirSync(this.temporary), [], this.stderr);
    await until("its processes have gone", () => !processes().some(({ pid }) => this.#seen.has(pid)));
    return { status: status ?? signal, stdout: this.stdout, stderr: this.stderr };
  }
}

export async function refusal(...words) {
  const { status, stdout, stderr } = await new Command(words).end();
  assert.equal(status, 2, stdout + stderr);
  return stdout + stderr;
}

export const events = (text) => text.trim().split("\n").map(JSON.parse);

/** Starts a run or a comparison, whose `results` are to be good. */
export function start(words, environment) {
  const out = folder();
  const command = new Command([...words, "--format", "json", "--out", out], environment);
  command.results = async () => {
    const { status, stdout, stderr } = await command.end();
    assert.equal(status, 0, stderr);
    const json = JSON.parse(stdout);
    const row = (protocol, metric) => json.rows.find((own) => own.protocol === protocol && own.metric === metric);
    const mean = (protocol, metric) => row(protocol, metric)?.mean;
    const history = (name = "history") => events(readFileSync(join(out, `${name}.jsonl`), "utf8"));
    return { json, row, mean, history, out, stderr };
  };
  return command;
}

export const live = (...words) => start(words).results();

/** Kills a process that may have ended by itself meanwhile. */
export function kill(pid, signal = "SIGKILL") {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}
