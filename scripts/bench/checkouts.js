// Copies of the project: the release that speed is measured against, and this checkout as it stands.

import { cpSync, existsSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { CACHE } from "../setup.js";
import { attempt, Failure, output, run, within } from "../shell.js";

/** The commit that the targets for speed are set against. */
export const RELEASE = "08ce58b";

/** @param {string} folder */
export function copyRelease(folder) {
  mkdirSync(folder, { recursive: true });
  const archive = join(folder, "release.tar");
  if (!attempt("git", "archive", "--output", archive, RELEASE)) {
    throw new Failure(`This needs a clone that has commit ${RELEASE}. In a shallow one, run: git fetch --unshallow`);
  }
  run("tar", "-xf", archive, "-C", folder);
  rmSync(archive);
}

/**
 * Copies all that git does not ignore, with any changes that are not yet committed.
 * @param {string} folder
 */
export function copyCheckout(folder) {
  const files = output("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  if (files === undefined) throw new Failure("This needs a git clone.");
  for (const file of files.split("\0")) {
    if (existsSync(file)) cpSync(file, join(folder, file));
  }
}

/**
 * Builds the release's page and command with its own scripts, once. It lies outside this checkout, whose Cargo
 * configuration would otherwise apply to it.
 * @returns {string} Its folder.
 */
export function buildRelease() {
  const folder = join(CACHE, `release-${RELEASE}`);
  if (!existsSync(join(folder, "dist/index.html"))) {
    copyRelease(folder);
    within(folder, () => run("npm", "run", "build"));
  }
  within(folder, () => run("cargo", "build", "--locked", "--release", "-p", "commitlab", "--target-dir", "target"));
  return folder;
}
