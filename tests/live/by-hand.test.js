// Nodes that are started by hand, here on other ports of this machine.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { connect, createServer } from "node:net";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { audit } from "./audit.js";
import { freePort } from "./postgres.js";
import { Command, file, folder, kill, refusal, small, start, twoPc, until } from "./support.js";

const SECRET = "a secret that is long enough";
const secret = (text = SECRET) => ["--secret-file", file("secret.txt", text)];

async function node(text, environment) {
  const port = await freePort();
  const command = new Command(["node", `127.0.0.1:${port}`, ...secret(text)], environment);
  await until("it listens", () => command.stderr.includes("Waiting at"));
  return Object.assign(command, { port, at: (name) => `live.addresses.${name}=127.0.0.1:${port}` });
}

async function assertEnds(command, expected) {
  assert.equal((await command.end()).status, expected, command.stderr);
  const listener = createServer().listen(command.port, "127.0.0.1");
  const socket = createSocket("udp4").bind(command.port, "127.0.0.1");
  await Promise.all([once(listener, "listening"), once(socket, "listening")]);
  listener.close();
  socket.close();
}

/** Sends a node what is no frame, what claims to be 4 GB long, and nothing at all. */
async function pester(port, hasEnded) {
  const socket = createSocket("udp4");
  const streams = [];
  while (!hasEnded()) {
    for (const length of [0, 31, 200, 9000]) socket.send(randomBytes(length), port, "127.0.0.1");
    for (const bytes of [Buffer.alloc(0), randomBytes(64), Buffer.alloc(100_000, 255)]) {
      const stream = connect(port, "127.0.0.1").on("error", () => {});
      stream.write(bytes);
      streams.push(stream);
    }
    await sleep(200);
  }
  socket.close();
  for (const stream of streams) stream.destroy();
}

for (const transport of ["datagram", "reliable"]) {
  test(`they serve each run of an experiment, crash as it says, and heed no stranger (${transport})`, async () => {
    // One has its secret as Notepad saves it.
    const shared = { TMPDIR: folder() };
    const nodes = [await node(SECRET, shared), await node(Buffer.from(`\ufeff${SECRET}\r\n`, "utf16le"), shared)];
    const crash = "faults.script=[{action='crash', node='f1', at='1.5s', duration='1s'}]";
    const settings = [nodes[0].at("m1"), nodes[1].at("f1"), `network.transport=${transport}`, crash];
    const source = small(...settings, "replications=2", "options.vote_timeout=4s", "options.resend=1s");
    const command = start(["run", ...source, "--protocol", "2pc", "--speed", 4, ...secret()]);
    const pestering = nodes.map(({ port }) => pester(port, () => command.hasEnded));
    await until("f1 runs by hand", () => nodes[1].descendants("node-process")[0]?.words[2] === "f1");
    assert.ok(command.descendants("node-process").every(({ words }) => words[2] !== "f1"));
    const { json, history, mean } = await command.results();
    await Promise.all(pestering);
    assert.equal(json.verdicts[0].grade, "clean");
    assert.ok(mean("2pc", "commit_rate") > 0);
    for (const name of ["history", "history-replication2"]) {
      assert.deepEqual(audit(history(name)), []);
      assert.ok(history(name).some(({ event, node }) => event === "crash" && node === "f1"));
      assert.ok(history(name).some(({ event, to }) => event === "deliver" && to.node === "m1"));
    }
    for (const own of nodes) await assertEnds(own, 0);
    assert.deepEqual(readdirSync(shared.TMPDIR), []);
  });
}

test("a run with another secret is turned away, and the node waits on", async () => {
  const own = await node();
  const run = twoPc(own.at("m1"));
  assert.match(await refusal(...run, ...secret("another secret, just as long")), /live.addresses.m1: .*another secret/);
  assert.match(await refusal(...run), /needs the run's secret/);
  assert.match(await refusal(...run, ...secret("short")), /16 or more characters/);
  assert.deepEqual(own.descendants("node-process"), []);
  kill(-own.child.pid, "SIGINT");
  await assertEnds(own, 130);
});

test("if either end is stopped in the middle, the other ends too", async () => {
  for (const isNodeStopped of [true, false]) {
    const own = await node();
    const command = new Command([...twoPc(own.at("m1"), "workload.rate=0.01"), ...secret()]);
    await until(
      "all run",
      () => own.descendants("node-process").length + command.descendants("node-process").length === 6,
    );
    if (isNodeStopped) kill(-own.child.pid, "SIGINT");
    else kill(command.child.pid);
    await assertEnds(own, isNodeStopped ? 130 : 2);
    const { stderr } = await command.end();
    assert.match(isNodeStopped ? stderr : own.stderr, /the line to the (supervisor of m1|controller) has broken/);
  }
});

test("an address that cannot be right is refused at once", async () => {
  const run = (...settings) => refusal(...twoPc(...settings), ...secret());
  assert.match(await run("live.addresses.m9=127.0.0.1:7100"), /live.addresses.m9: the experiment has no such node/);
  assert.match(await run("live.addresses.m1=127.0.0.1"), /write a host and a port/);
  assert.match(await run("live.addresses={m1='127.0.0.1:7100', m2='127.0.0.1:7100'}"), /a port of its own/);
});
