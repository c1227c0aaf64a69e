// The first `npm start` on a new machine, for the release and for this checkout.

import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Failure } from "../shell.js";
import { copyCheckout, copyRelease, RELEASE } from "./checkouts.js";
import { figure, table } from "./tables.js";

/**
 * Runs `npm start` until it serves the page, and then ends it.
 * @param {string} project
 * @param {string} caches An empty folder.
 */
async function startOnce(project, caches) {
  const env = {
    ...process.env,
    COMMITLAB_CACHE: join(caches, "commitlab"),
    npm_config_cache: join(caches, "npm"),
    CONDA_PKGS_DIRS: join(caches, "conda"),
    CARGO_TARGET_DIR: undefined,
    NO_COLOR: "1",
  };
  // In a process group of its own, it can be ended together with the server that it starts.
  const child = spawn("npm", ["start", "--", "--host", "127.0.0.1", "--port", "0"], {
    cwd: project,
    env,
    detached: true,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const stop = () => {
    if (child.pid && child.exitCode === null) process.kill(-child.pid);
  };
  process.once("SIGINT", stop);
  try {
    let printed = "";
    for await (const chunk of child.stdout) {
      process.stderr.write(chunk);
      printed += chunk;
      const address = /Local:\s+(http\S+)\s/.exec(printed)?.[1];
      if (address && (await fetch(address)).ok) return;
    }
    throw new Failure("`npm start` ended before it served the page; its output is above.");
  } finally {
    process.off("SIGINT", stop);
    stop();
  }
}

/**
 * @param {(folder: string) => void} copy Puts a project into a folder.
 * @returns {Promise<number>} Seconds.
 */
async function timeFirstStart(copy) {
  const root = mkdtempSync(join(tmpdir(), "commitlab-"));
  try {
    const project = join(root, "project");
    copy(project);
    const started = performance.now();
    await startOnce(project, join(root, "caches"));
    return (performance.now() - started) / 1000;
  } finally {
    rmSync(root, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** No tool may have been put on the PATH before, or neither would install it. */
export async function compareFirstStarts() {
  const before = await timeFirstStart(copyRelease);
  const now = await timeFirstStart(copyCheckout);
  table([
    ["With empty caches", `The release (${RELEASE})`, "Now", "Against the release"],
    ["The first `npm start`", `${figure(before)} s`, `${figure(now)} s`, `${figure(now / before)} × the time`],
  ]);
}
