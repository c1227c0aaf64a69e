// Follows a page of the manual as a reader would: saves its files, runs its commands, and compares their output.

import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { commandsOf } from "./pages.js";
import { withChanges } from "./rhai.js";

/** @typedef {import("./pages.js").Block} Block */
/** @typedef {{ status: number | null, printed: string }} Outcome */

const SAMPLES = "crate/core/samples";
const LONGEST_COMMAND_MS = 600_000;
/** Enough for a script's handlers to meet outages, failed fragments and crashes. */
const SMALL_RUN =
  "--set replications=1 --set workload.transactions=100 --set faults.fragment_failure=0.05 --set faults.crash=0.05";
const SHELLS = ["sh", "bash", "shell", "console"];

/** A temporary folder with the sample traces, in which `commitlab` is the command that Cargo has built. */
export class Desk {
  folder = mkdtempSync(join(tmpdir(), "commitlab-"));

  constructor() {
    cpSync(SAMPLES, join(this.folder, SAMPLES), { recursive: true });
  }

  /**
   * @param {string} name
   * @param {string} text
   */
  save(name, text) {
    writeFileSync(join(this.folder, name), `${text}\n`);
  }

  /** @param {string} name */
  read(name) {
    const path = join(this.folder, name);
    return existsSync(path) ? readFileSync(path, "utf8") : undefined;
  }

  /**
   * @param {string} command
   * @returns {Outcome} It has what a terminal would show, from both streams.
   */
  run(command) {
    const programs = resolve(process.env.CARGO_TARGET_DIR ?? "target", "debug");
    const PATH = [programs, resolve("target/live/debug"), process.env.PATH].join(delimiter);
    const { status, stdout, error } = spawnSync("bash", ["-o", "pipefail", "-c", `exec 2>&1\n${command}`], {
      cwd: this.folder,
      env: { ...process.env, PATH, XDG_CACHE_HOME: join(this.folder, ".cache") },
      encoding: "utf8",
      timeout: LONGEST_COMMAND_MS,
      maxBuffer: 2 ** 26,
    });
    return { status, printed: error?.message ?? stdout };
  }

  remove() {
    rmSync(this.folder, { recursive: true });
  }
}

/**
 * The statuses with which a command may exit. A hunt exits with 1 when it finds what it looks for.
 * @param {string} command
 */
function allowedStatuses(command) {
  const stated = /# exits with (\d+)/.exec(command)?.[1];
  if (stated) return [Number(stated)];
  return command.startsWith("commitlab hunt ") ? [0, 1] : [0];
}

/**
 * Whether a command printed what the page shows, in which a line of three dots stands for any lines.
 * @param {string} shown
 * @param {string} printed
 */
function matches(shown, printed) {
  const linesOf = (/** @type {string} */ text) =>
    text
      .trimEnd()
      .split("\n")
      .map((line) => line.trimEnd());
  const literal = (/** @type {string} */ line) => line.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const pattern = linesOf(shown).map((line) => (line === "..." ? "(?:.*\n)*" : `${literal(line)}\n`));
  return new RegExp(`^${pattern.join("")}$`).test(`${linesOf(printed).join("\n")}\n`);
}

/**
 * Whether the text is one JSON value, or has one on each line.
 * @param {string} text
 */
function isJson(text) {
  const parses = (/** @type {string} */ part) => {
    try {
      JSON.parse(part);
      return true;
    } catch {
      return false;
    }
  };
  return parses(text) || text.split("\n").every(parses);
}

/**
 * A whole command within a sentence. A bare `commitlab run` only names one, and so does one with a placeholder.
 * @param {string} span
 */
function isCommand(span) {
  return /^commitlab \w+ [^-]/.test(span) && !/\b[A-Z]+\b/.test(span);
}

/** What goes wrong for one reader of one page. */
class Reader {
  desk = new Desk();
  /** @type {string[]} */
  problems = [];
  /** @type {string | undefined} What the last command printed. */
  printed;

  /** @param {string} command */
  run(command) {
    const { status, printed } = this.desk.run(command);
    this.printed = printed;
    if (status === null || !allowedStatuses(command).includes(status)) {
      this.problems.push(`\`${command}\` exited with ${status}:\n${printed}`);
    }
  }

  /**
   * Runs a whole script, or the one to which the block adds.
   * @param {Block} block
   */
  runScript({ text, addTo }) {
    let script = text;
    if (addTo) {
      const earlier = this.desk.read(addTo);
      if (earlier === undefined) {
        this.problems.push(`No earlier block has saved ${addTo}, to which this adds:\n${text}`);
        return;
      }
      script = withChanges(earlier, text);
      this.desk.save(addTo, script);
    }
    this.desk.save("example.rhai", script);
    const { status, printed } = this.desk.run(`commitlab run example.rhai ${SMALL_RUN}`);
    if (status !== 0) this.problems.push(`This script does not run:\n${script}\n${printed}`);
  }

  /** @param {Block} block */
  follow(block) {
    const { language, text } = block;
    if (block.saveAs) this.desk.save(block.saveAs, text);
    if (block.notRun) {
      this.printed = undefined;
    } else if (SHELLS.includes(language)) {
      for (const command of commandsOf(block)) this.run(command);
    } else if (language === "output") {
      if (!matches(text, this.printed ?? "")) {
        this.problems.push(`The page shows:\n${text}\nThe command printed:\n${this.printed ?? "(none was run)"}`);
      }
    } else if (language === "toml") {
      this.desk.save(".example.toml", text);
      const { status, printed } = this.desk.run("commitlab show .example.toml");
      if (status !== 0) this.problems.push(`This is no valid experiment:\n${text}\n${printed}`);
    } else if (language === "rhai") {
      this.runScript(block);
    } else if (language === "json") {
      if (!isJson(text)) this.problems.push(`This is no valid JSON:\n${text}`);
    } else if (language === "" || language === "mermaid" || /^(\$ )?(commitlab|npm|cargo) /m.test(text)) {
      this.problems.push(`This block needs a language that is checked, or the reason why it is not run:\n${text}`);
    }
  }
}

/**
 * @param {import("./pages.js").Page} page
 * @returns {string[]} What went wrong.
 */
export function tryExamples(page) {
  const reader = new Reader();
  try {
    for (const block of page.blocks) reader.follow(block);
    // The tests that write the generated pages have run the experiments that those name.
    if (!page.isGenerated) {
      for (const span of new Set(page.spans.filter(isCommand))) reader.run(span);
    }
    return reader.problems;
  } finally {
    reader.desk.remove();
  }
}
