// The built page in Firefox, through geckodriver.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { after, before, test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { commitlab, SCRIPTED, STORM } from "../command.js";
import { serve } from "../server.js";

const PATIENCE_MS = 90_000;
let site;
let driver;
let session;

async function ask(method, url, body) {
  const response = await fetch(url, {
    method,
    headers: { "content-type": "application/json" },
    body: body && JSON.stringify(body),
  });
  const { value } = await response.json();
  assert.ok(response.ok, value?.message);
  return value;
}

const evaluate = (script) => ask("POST", `${session}/execute/sync`, { script: `return ${script}`, args: [] });
const text = (selector) => evaluate(`document.querySelector(${JSON.stringify(selector)})?.textContent`);

async function visit(url) {
  await ask("POST", `${session}/url`, { url: "about:blank" });
  await ask("POST", `${session}/url`, { url });
}

async function waitFor(selector) {
  for (const end = Date.now() + PATIENCE_MS; (await text(selector)) === null; await pause(200)) {
    if (Date.now() > end) assert.fail(`No ${selector} in: ${(await text("body")).slice(0, 2000)}`);
  }
}

before(async () => {
  site = await serve(new URL("http://127.0.0.1:0/some/sub-path/"), "dist");
  driver = spawn("geckodriver", ["--port", "0", "--websocket-port", "0"], { stdio: ["ignore", "pipe", "ignore"] });
  const [line] = await once(driver.stdout, "data");
  driver.stdout.resume();
  const root = `http://${/Listening on (\S+)/.exec(String(line))[1]}/session`;
  const options = { args: ["-headless"], binary: process.env.COMMITLAB_FIREFOX };
  const { sessionId } = await ask("POST", root, { capabilities: { alwaysMatch: { "moz:firefoxOptions": options } } });
  session = `${root}/${sessionId}`;
});

after(async () => {
  try {
    if (session) await ask("DELETE", session);
  } finally {
    driver?.kill();
    site?.close();
  }
});

test("Firefox loads the page, and runs the first preset to its four charts", async () => {
  await visit(site.url);
  await waitFor("main[data-status=done]");
  assert.equal(await text("h1"), "Who still commits when phones drop out?");
  assert.equal(await evaluate('document.querySelectorAll("figure svg").length'), 4);
});

test("Firefox opens a link, and gets the command's very numbers", async () => {
  const link = commitlab("link", STORM, "--base", site.url).trim();
  const { fingerprint } = JSON.parse(commitlab("run", STORM, "--format", "json"));
  for (const [saved, verdict] of [
    [fingerprint, /Reproduced: /],
    ["0123456789abcdef", /Not reproduced: /],
  ]) {
    await visit(link.replace("&e=", `&by=0.1.1&fp=${saved}&e=`));
    await waitFor("main[data-status=done]");
    assert.match(await text("main"), verdict);
  }
});

test("Firefox runs a script, and gets the command's very numbers", async () => {
  const words = [STORM, "--set", `protocols=${SCRIPTED}`];
  const { fingerprint } = JSON.parse(commitlab("run", ...words, "--format", "json"));
  const link = commitlab("link", ...words, "--base", site.url).trim();
  await visit(link.replace("&e=", `&by=0.1.1&fp=${fingerprint}&e=`));
  await waitFor("main[data-status=done]");
  assert.match(await text("main"), /Reproduced: /);
  await evaluate(`[...document.querySelectorAll("nav button")].find((tab) => tab.textContent === "Write").click()`);
  await waitFor(".write .lanes [data-line]");
  assert.match(await text(".cm-content"), /fn initiator\.on_submit/);
});

test("Firefox opens a link to a run, and draws its diagram", async () => {
  await visit(commitlab("link", "3pc-split", "--base", site.url).trim());
  await waitFor(".lanes svg text");
  assert.match(await text(".lanes"), /pre-commit/);
});
