// The crates as users get them, outside the checkout. It takes minutes, so it is no part of `npm test`.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";

const outside = mkdtempSync(join(tmpdir(), "commitlab-"));
// With one profile for all, each test finds much of what it needs built by those before it.
const profile = { CARGO_PROFILE_DEV_OPT_LEVEL: "0", CARGO_PROFILE_DEV_DEBUG: "false" };
const env = { ...process.env, CARGO_TARGET_DIR: join(outside, "target"), ...profile };
const run = (cwd, program, ...words) => execFileSync(program, words, { cwd, env, encoding: "utf8", stdio: "pipe" });
const repository = pathToFileURL(join(outside, "repository")).href;

// Cargo cannot fetch from every checkout, such as a shallow one, so the files go into a repository of their own.
before(() => {
  const copy = join(outside, "repository");
  const filter = (path) => ![".git", "target", "node_modules", "dist", "pkg"].includes(basename(path));
  cpSync(".", copy, { recursive: true, filter });
  run(copy, "git", "init");
  run(copy, "git", "add", "--all");
  run(
    copy,
    "git",
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@example.org",
    "commit",
    "--no-gpg-sign",
    "-m",
    "Copy",
  );
});
after(() => rmSync(outside, { recursive: true }));

function assertWorks(root) {
  const csv = run(outside, join(root, "bin", "commitlab"), "run", "fol-dinner", "--format", "csv");
  assert.match(csv, /^fol,commit_rate,1,/m);
}

test("cargo install --git gives a working command", () => {
  run(outside, "cargo", "install", "--debug", "--locked", "--git", repository, "--root", "git", "commitlab");
  assertWorks(join(outside, "git"));
});

test("so do the crates that cargo package makes", () => {
  const libraries = [
    "commitlab-actor",
    "commitlab-protocols",
    "commitlab-script",
    "commitlab-core",
    "commitlab-verify",
  ];
  const packages = [...libraries, "commitlab"].flatMap((name) => ["-p", name]);
  run(".", "cargo", "package", "--no-verify", "--allow-dirty", ...packages);
  const folder = join(env.CARGO_TARGET_DIR, "package");
  const archives = readdirSync(folder).filter((name) => name.endsWith(".crate"));
  for (const archive of archives) run(outside, "tar", "-xzf", join(folder, archive));
  const [version] = archives[0].match(/\d+\.\d+\.\d+/);
  const unpacked = (name) => join(outside, `${name}-${version}`);
  const patch = (name) => ["--config", `patch.crates-io.${name}.path=${JSON.stringify(unpacked(name))}`];
  const patches = libraries.flatMap(patch);
  run(outside, "cargo", "install", "--debug", "--path", unpacked("commitlab"), ...patches, "--root", "packaged");
  assertWorks(join(outside, "packaged"));
});

test("a copy of the template builds against the git address", () => {
  const manifest = join(outside, "mine", "Cargo.toml");
  cpSync("template/src", join(outside, "mine", "src"), { recursive: true });
  writeFileSync(manifest, readFileSync("template/Cargo.toml", "utf8").replace(/path = ".*"/g, `git = "${repository}"`));
  cpSync("Cargo.lock", join(outside, "mine", "Cargo.lock"));
  assert.match(run(outside, "cargo", "run", "--manifest-path", manifest, "--", "list"), /linear-2pc/);
});

test("the template of release 0.1.0 still passes its tests, and still compiles for the page", () => {
  const folder = join(outside, "released");
  cpSync("tests/released-template", folder, { recursive: true });
  const manifest = readFileSync(join(folder, "Cargo.toml"), "utf8");
  writeFileSync(join(folder, "Cargo.toml"), manifest.replace(/path = ".*"/g, `git = "${repository}"`));
  cpSync("Cargo.lock", join(folder, "Cargo.lock"));
  assert.match(run(folder, "cargo", "test"), /5 passed; 0 failed/);
  run(folder, "cargo", "check", "--lib", "--target", "wasm32-unknown-unknown");
});
