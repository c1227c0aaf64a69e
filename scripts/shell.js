// Running programs, and finding them.

import { spawn as launch, spawnSync } from "node:child_process";
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

/** A step that failed, with what the user can do about it. */
export class Failure extends Error {}

const WINDOWS = process.platform === "win32";

/** @param {string} directory */
export function addToPath(directory) {
  process.env.PATH = `${directory}${delimiter}${process.env.PATH}`;
}

/**
 * The first of these programs that is on the PATH.
 * @param {...string} names
 * @returns {string | undefined}
 */
export function find(...names) {
  const directories = (process.env.PATH ?? "").split(delimiter);
  const files = names.flatMap((name) => (WINDOWS ? [`${name}.exe`, `${name}.cmd`] : [name]));
  return files
    .flatMap((file) => directories.map((directory) => join(directory, file)))
    .find((path) => existsSync(path));
}

/**
 * @param {string[]} command
 * @param {"inherit" | "pipe"} stdio
 */
function spawn([program = "", ...words], stdio) {
  // On Windows, npm and the programs that it installs are batch files, which need a shell.
  return spawnSync(program, words, { stdio, encoding: "utf8", shell: find(program)?.endsWith(".cmd") ?? false });
}

/**
 * What a command prints, or nothing if it fails.
 * @param {...string} command
 * @returns {string | undefined}
 */
export function output(...command) {
  const { status, stdout } = spawn(command, "pipe");
  return status === 0 ? stdout.trim() : undefined;
}

/**
 * Runs a command in view of the user, and says whether it succeeded.
 * @param {...string} command
 * @returns {boolean}
 */
export function attempt(...command) {
  console.log(`\n$ ${command.join(" ")}`);
  return spawn(command, "inherit").status === 0;
}

/** @param {...string} command */
export function run(...command) {
  if (!attempt(...command)) throw new Failure(`\`${command.join(" ")}\` failed; its output is above.`);
}

/**
 * Does something with another working directory.
 * @param {string} folder
 * @param {() => void} work
 */
export function within(folder, work) {
  const home = process.cwd();
  process.chdir(folder);
  try {
    work();
  } finally {
    process.chdir(home);
  }
}

/**
 * Starts a command out of sight. What it returns waits for its end, shows its output, and fails if it did.
 * @param {...string} command
 * @returns {() => Promise<void>}
 */
export function meanwhile(...command) {
  // A pipe would fill up while this process waits for other commands.
  const folder = mkdtempSync(join(tmpdir(), "commitlab-"));
  const log = openSync(join(folder, "log"), "w");
  const [program = "", ...words] = command;
  const child = launch(program, words, { stdio: ["ignore", log, log] });
  const ended = new Promise((done) => child.on("exit", done).on("error", done));
  return async () => {
    const status = await ended;
    closeSync(log);
    const printed = readFileSync(join(folder, "log"), "utf8");
    if (printed !== "") console.log(`\n$ ${command.join(" ")}\n${printed}`);
    rmSync(folder, { recursive: true });
    if (status !== 0) throw new Failure(`\`${command.join(" ")}\` failed; its output is above.`);
  };
}
