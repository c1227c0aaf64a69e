// The package that wasm-pack makes, in a new Node project.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { commitlab, SCRIPTED } from "../command.js";

test("the manual's program runs on the packed package, also with a script, and its types check", (context) => {
  const project = mkdtempSync(join(tmpdir(), "commitlab-"));
  context.after(() => rmSync(project, { recursive: true }));
  const run = (program, ...words) => execFileSync(program, words, { cwd: project, encoding: "utf8", stdio: "pipe" });
  execFileSync("wasm-pack", ["pack"], { stdio: "pipe" });
  const archive = resolve(
    "pkg",
    readdirSync("pkg").find((name) => name.endsWith(".tgz")),
  );
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  run("npm", "install", "--offline", "--no-audit", "--no-fund", archive);

  const [, program] = /```js\n(.*?)```/s.exec(readFileSync("docs/packages.md", "utf8"));
  writeFileSync(join(project, "main.js"), program);
  assert.equal(run("node", "main.js"), commitlab("run", "muct-load", "--set", "replications=2", "--format", "csv"));

  const scripted = program.replace(".set(", () => `.set("protocols", ${JSON.stringify(SCRIPTED)}).set(`);
  writeFileSync(join(project, "scripted.js"), scripted);
  const settings = ["--set", `protocols=${SCRIPTED}`, "--set", "replications=2"];
  assert.equal(run("node", "scripted.js"), commitlab("run", "muct-load", ...settings, "--format", "csv"));

  const types = ["--types", "node", "--typeRoots", resolve("node_modules/@types"), "--lib", "esnext,dom"];
  const check = (file) => run("tsc", "--strict", "--checkJs", "--noEmit", "--module", "nodenext", ...types, file);
  check("main.js");
  writeFileSync(join(project, "wrong.js"), `${program}study.summary().nothing;`);
  assert.throws(
    () => check("wrong.js"),
    ({ stdout }) => stdout.includes("does not exist on type 'Summary'"),
  );
});
