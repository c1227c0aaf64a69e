// Kills at random moments. Set KILLS=200 for the full test.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { audit, disorder } from "./audit.js";
import { Postgres } from "./postgres.js";
import { commitlab, events, example, kill, live, protocols, small, start } from "./support.js";

const KILLS = Number(process.env.KILLS ?? 15);
/** Short delays leave much of the time to the writes, which a kill should strike too. */
const BUSY = [
  ...["wlan", "umts", "gsm", "wired", "laptop", "pda", "phone", "server"].map((key) => `timing.${key}=0..10ms`),
  "workload.items=30",
  "workload.reads=0.3",
  "workload.rate=8",
  `workload.transactions=${KILLS * 6}`,
  "sites.lock_timeout=0.3s",
  "options.lifetime=2s",
  "options.vote_timeout=1.5s",
  "options.resend=0.3s",
];
const SHORT_WAITS = ["options.vote_timeout=3s", "options.resend=0.2s", "sites.lock_timeout=1s", "nodes.link=wlan"];
const count = (history, kind) => history.filter(({ event }) => event === kind).length;

/** Kills nodes for as long as transactions arrive, and so more often than KILLS. */
async function underFire(words, { isTarget = () => true, halfway = () => {} } = {}) {
  const command = start(["run", ...words]);
  const end = Date.now() + KILLS * 750;
  let interlude;
  while (Date.now() < end && !command.hasEnded) {
    await sleep(Math.random() * 500);
    const nodes = command.descendants("node-process").filter(({ words }) => isTarget(words[2]));
    if (nodes.length > 0) kill(nodes[Math.floor(Math.random() * nodes.length)].pid);
    if (Date.now() > end - KILLS * 375) interlude ??= halfway();
  }
  await interlude;
  return command.results();
}

function assertSound(t, { json, history, stderr, out }) {
  const all = history();
  const decided = all.filter(({ outcome }) => outcome === "commit");
  const commits = new Set(decided.map(({ transaction }) => transaction)).size;
  t.diagnostic(`${count(all, "crash")} crashes, ${commits} commits of ${count(all, "submit")}`);
  assert.ok(count(all, "crash") >= KILLS);
  assert.ok(commits >= KILLS / 3);
  assert.deepEqual(audit(all), []);
  assert.equal(json.verdicts[0].grade, "clean", JSON.stringify(json.verdicts));
  assert.doesNotMatch(stderr, /left transactions prepared/);
  assert.match(commitlab("check", `${out}/history.jsonl`), /No violation/);
}

describe("through kills, the totals are right and nothing is left prepared", () => {
  const postgres = new Postgres();
  before(() => postgres.create());
  after(() => postgres.remove());

  for (const [protocol, transport] of [
    ["2pc", "datagram"],
    ["ft-pptc-rec", "reliable"],
  ]) {
    test(`${protocol}, on SQLite and with the transport ${transport}`, async (t) => {
      assertSound(t, await underFire([...small(...BUSY, `network.transport=${transport}`), "--protocol", protocol]));
    });

    test(`${protocol}, on a PostgreSQL that is killed too`, async (t) => {
      const halfway = () => postgres.kill().then(() => postgres.start());
      const from = postgres.log.length;
      assertSound(
        t,
        await underFire([...small(...BUSY), "--protocol", protocol, "--postgres", postgres.url], { halfway }),
      );
      const log = postgres.log.slice(from);
      assert.match(log, /automatic recovery in progress/);
      assert.match(log, /\[commitlab-live node\] LOG: +statement: COMMIT PREPARED/);
      assert.doesNotMatch(log, /\[commitlab-live\] LOG: +statement: ROLLBACK PREPARED/, "the clean-up found one");
      assert.deepEqual([postgres.databases(), postgres.prepared()], [[], []]);
    });
  }
});

describe("a coordinator that does not force its decision", { concurrency: true }, () => {
  const careful = example("2pc");
  const careless = careful.replace('force("commit", this.participants);', "");
  const run = (script) => {
    const source = small(...BUSY, "faults.loss=0.15", "workload.items=1000", protocols({ name: "mine", script }));
    return underFire(source, { isTarget: (node) => node === "s1" });
  };

  test("is caught by the checker and by the databases' totals", async () => {
    const { json, history } = await run(careless);
    assert.equal(json.verdicts[0].grade, "violation");
    assert.match(audit(history()).join("\n"), /both commits and aborts.*is off by/s);
  });

  test("passes once it does", async (t) => assertSound(t, await run(careful)));
});

test("the experiment's own crashes come when they do in the simulator", async () => {
  const script = [
    { action: "crash", node: "s1", after_step: 9, duration: "2s" },
    { action: "lose", node: "m2", at: "0.1s" },
  ];
  const world = [
    "faults.crash=0.2",
    "faults.repair=2s",
    "faults.crashing=fixed",
    `faults.script=${JSON.stringify(script)}`,
  ];
  const source = [
    ...small(...world, "workload.transactions=8", "workload.rate=1", "run.duration=10s", ...SHORT_WAITS),
    "--protocol",
    "2pc",
  ];
  const real = (await live("run", ...source, "--speed", 2)).history();
  const simulated = events(commitlab("trace", ...source, "--format", "jsonl"));
  const faults = (history) => history.filter(({ event, time_us }) => /^(crash|loss)$/.test(event) && time_us < 9e6);
  assert.ok(faults(simulated).length >= 3);
  for (const fault of faults(simulated)) {
    const isIt = (own) =>
      own.event === fault.event && own.node === fault.node && Math.abs(own.time_us - fault.time_us) < 5e5;
    assert.ok(faults(real).some(isIt), JSON.stringify([fault, faults(real)]));
  }
  assert.deepEqual(disorder(real), []);
  assert.ok(!real.some(({ event, node }) => event === "final-value" && node === "m2"));
});

test("the audit catches a wrong total, work that is left prepared, and a message that comes before it is sent", () => {
  const good = events(commitlab("trace", ...small(), "--protocol", "2pc", "--format", "jsonl"));
  const without = (kind) =>
    good.toSpliced(
      good.findLastIndex(({ event }) => event === kind),
      1,
    );
  assert.deepEqual(audit(good), []);
  assert.match(audit(without("final-value")).join(), /is off by/);
  assert.match(audit(without("local-commit")).join(), /is left prepared/);
  assert.match(audit(without("send")).join(), /ends before it is sent/);
});
