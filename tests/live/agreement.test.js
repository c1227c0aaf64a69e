// Real nodes against the simulator.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { audit, disorder } from "./audit.js";
import { Command, commitlab, events, example, file, live, protocols, refusal, small, start } from "./support.js";

const labelled = (names) => names.map((name) => ({ name, label: `_${name}` }));
const sides = (results, name, metric) => ["simulated", "live"].map((side) => results.mean(`_${name}, ${side}`, metric));

function assertNear([simulated, real], share, what) {
  assert.ok(Math.abs(real - simulated) <= share * simulated, `${what}: ${simulated} simulated, and ${real} live`);
}

function assertClean({ json }) {
  assert.deepEqual(
    json.verdicts.filter(({ grade }) => grade !== "clean"),
    [],
  );
}

test("with no fault, each protocol sends and forces what it does in the simulator, and is as quick", async () => {
  const { protocols: known } = JSON.parse(commitlab("list", "--format", "json"));
  const names = known.map(({ name }) => name).filter((name) => name !== "ucm");
  const scripts = ["2pc", "saga"].map((name) => ({ name: `my-${name}`, label: `_my-${name}`, script: example(name) }));
  const source = small(
    protocols(...labelled(names), ...scripts),
    "workload.transactions=3",
    "nodes.link=umts",
    "options.lifetime=15s",
  );
  const results = await live("compare", ...source, "--jobs", 8);
  assertClean(results);
  for (const name of [...names, ...scripts.map((script) => script.name)]) {
    for (const metric of ["commit_rate", "messages", "wireless_bytes", "forced_writes"]) {
      assertNear(sides(results, name, metric), 0, `${metric} of ${name}`);
    }
    // TCOT's initiator is never told of a commit.
    assertNear(sides(results, name, name === "tcot" ? "execution_time" : "response_time"), 0.15, `time of ${name}`);
  }
  assert.ok(results.mean("_2pc, live", "response_time") > results.mean("_2pc, simulated", "response_time"));
  assert.deepEqual(audit(results.history()), []);
});

test("with outages and losses, the commit rates agree, and so do most transactions' outcomes", async () => {
  const world = [
    "connectivity.disconnection=0.1",
    "connectivity.cycle=10s",
    "nodes.link=wlan",
    "faults.loss=0.02",
    "faults.duplication=0.1",
  ];
  const load = ["workload.transactions=20", "replications=3", "options.lifetime=10s", "options.vote_timeout=5s"];
  const source = small(protocols(...labelled(["2pc", "ft-pptc"])), ...world, ...load, "options.resend=1s");
  const results = await live("compare", ...source, "--speed", 2, "--jobs", 6);
  for (const name of ["2pc", "ft-pptc"]) {
    const [simulated, real] = ["simulated", "live"].map((side) => results.row(`_${name}, ${side}`, "commit_rate"));
    assert.ok(real.mean > 0.1, `${name} commits ${real.mean}`);
    assert.ok(simulated.ci_low <= real.ci_high && real.ci_low <= simulated.ci_high, JSON.stringify([simulated, real]));
  }
  const committed = (history) =>
    new Set(history.filter((own) => own.outcome === "commit").map((own) => own.transaction));
  const differences = (replication) => {
    const trace = commitlab(
      "trace",
      ...source,
      "--protocol",
      "_2pc",
      "--replication",
      replication,
      "--format",
      "jsonl",
    );
    const [simulated, real] = [events(trace), results.history()].map(committed);
    return [...simulated, ...real].filter((own) => simulated.has(own) !== real.has(own)).length;
  };
  assert.ok(differences("1") <= 3);
  assert.ok(differences("2") > 4, "other luck gives other outcomes");
  assert.deepEqual(audit(results.history()), []);
});

test("the reliable transport resends what is lost, and keeps the order between two nodes", async () => {
  const source = small(
    protocols(...labelled(["2pc"])),
    "network.transport=reliable",
    "faults.loss=0.2",
    "options.vote_timeout=60s",
    "options.resend=60s",
  );
  const results = await live("compare", ...source, "--speed", 3);
  assertClean(results);
  assert.equal(results.mean("_2pc, live", "commit_rate"), 1);
  assertNear(sides(results, "2pc", "resends"), 0.15, "resends");
  assert.ok(results.mean("_2pc, live", "resends") > 1);
  const along = (kind) => {
    const own = results.history().filter(({ event }) => event === kind);
    const names = own.map((event) => [`${event.from.node} ${event.to.node}`, event.transaction, event.kind]);
    return names.sort(([a], [b]) => a.localeCompare(b));
  };
  assert.deepEqual(along("deliver"), along("send"));
});

test("conflicts, floors, compensations, steps, resubmissions and pauses end as they do in the simulator", async () => {
  const cases = [
    ["saga", "compensations", "faults.fragment_failure=0.3", "workload.shape=steps"],
    ["saga", "abort_rate", "workload.items=2", "workload.initial=6", "workload.floor=0", "workload.in_flight=1"],
    ["2pc", "resubmissions", "faults.fragment_failure=0.2", "options.resubmits=1", "options.backoff=1s"],
    ["2pc", "abort_rate", "workload.items=2", "sites.on_conflict=no-wait", "workload.in_flight=2"],
    [
      "2pc",
      "abort_rate",
      "options.vote_timeout=3s",
      "faults.script=[{action='pause', node='f1', at='0s', duration='6s'}]",
    ],
  ];
  const compare = async ([name, metric, ...settings]) => {
    const closed = ["workload.arrivals=closed", "workload.in_flight=5", "workload.think=1s"];
    const results = await live(
      "compare",
      ...small(protocols(...labelled([name])), ...closed, ...settings),
      "--speed",
      4,
    );
    assert.ok(results.mean(`_${name}, live`, metric) > 0, `${metric} under ${settings}`);
    for (const own of [metric, "commit_rate", "violations"])
      assertNear(sides(results, name, own), 0, `${own} under ${settings}`);
    assert.deepEqual(disorder(results.history()), []);
  };
  await Promise.all(cases.map(compare));
});

const STATION_PAUSE = { action: "pause", node: "s1", at: "0s", duration: "8s" };

test("a pause counts as a wait for the node, and the fit does not take it for an overhead", async () => {
  const source = small(protocols(...labelled(["2pc"])), `faults.script=${JSON.stringify([STATION_PAUSE])}`);
  const results = await live("compare", ...source, "--speed", 4, "--fit");
  assertNear(
    [results.mean("_2pc, fitted", "response_time"), results.mean("_2pc, live", "response_time")],
    0.1,
    "the fit",
  );
  const waits = (history) => history.filter(({ on }) => on === "pause");
  const total = (history) => waits(history).reduce((sum, { time_us, since_us }) => sum + time_us - since_us, 0);
  const simulated = events(commitlab("trace", ...source, "--protocol", "_2pc", "--format", "jsonl"));
  assert.ok(total(simulated) > 0);
  assertNear([total(simulated), total(results.history())], 0.1, "the time spent on the pause");
});

test("a message that waits at a paused node is lost to its crash, and not to the network", async () => {
  const script = [STATION_PAUSE, { action: "crash", node: "s1", at: "7s", duration: "0.5s" }];
  const source = small(`faults.script=${JSON.stringify(script)}`, "workload.transactions=2");
  const { history, stderr } = await live("run", ...source, "--protocol", "2pc", "--speed", 3);
  const drops = history().filter(({ event }) => event === "drop");
  assert.deepEqual(
    drops.map(({ fate }) => fate),
    ["crashed", "crashed"],
  );
  assert.doesNotMatch(stderr, /real network lost/);
});

test("healing waits for a long timer, and tells that from a wait for ever", async () => {
  const source = (script) =>
    small(protocols({ name: "mine", script }), "workload.transactions=1", "run.duration=5s", "options.resend=2s");
  const decision = 'this.announce("commit", (), this.participants);';
  const slow = `${example("2pc").replace(decision, 'cancel("timeout"); set("batch", seconds(300));')}
    fn coordinator.on_batch_timer() { ${decision} }`;
  const never = example("2pc").replace(decision, 'cancel("timeout");');
  const run = (script) => live("run", ...source(script), "--set", "options.vote_timeout=30s", "--speed", 40);
  const [late, stuck] = await Promise.all([slow, never].map(run));
  assert.deepEqual([late.mean("mine", "stuck"), stuck.mean("mine", "stuck")], [0, 1]);
  assert.ok(late.history().some(({ outcome }) => outcome === "commit"));
  assert.match(stuck.stderr, /mine left transactions prepared/);
});

test("fitted timings come close where the experiment's own are far off", async () => {
  const instant = ["wlan", "umts", "gsm", "wired", "laptop", "pda", "phone", "server"].map((key) => `timing.${key}=0s`);
  const source = small(protocols(...labelled(["2pc"])), ...instant, "workload.transactions=60", "workload.rate=15");
  const results = await live("compare", ...source, "--fit");
  const [simulated, real, fitted] = ["simulated", "live", "fitted"].map((side) =>
    results.mean(`_2pc, ${side}`, "response_time"),
  );
  assert.equal(simulated, 0);
  assertNear([fitted, real], 0.5, "the fitted response time");
  const { rows } = JSON.parse(commitlab("run", join(results.out, "fitted.toml"), "--format", "json"));
  assert.equal(rows.find(({ metric }) => metric === "response_time").mean, fitted);
  assert.match(
    readFileSync(join(results.out, "response_time.svg"), "utf8"),
    /_2pc, simulated.*_2pc, live.*_2pc, fitted/s,
  );
});

test("a run's files are those of `commitlab run`, and its histories can be checked and drawn", async () => {
  const source = small("replications=2", "workload.transactions=2");
  const { json, out, history } = await live("run", ...source, "--protocol", "pptc", "--speed", 5, "--jobs", 2);
  const simulated = JSON.parse(commitlab("run", ...source, "--set", "protocols=pptc", "--format", "json"));
  assert.deepEqual(Object.keys(json), Object.keys(simulated));
  assert.deepEqual(json.experiment, simulated.experiment);
  assert.deepEqual(...[json, simulated].map(({ rows }) => rows.map(({ metric }) => metric)));
  assert.ok(["results.csv", "commit_rate.svg"].every((name) => existsSync(join(out, name))));
  assert.equal(history("history-replication2")[0].replication, 2);

  const first = join(out, "history.jsonl");
  assert.match(commitlab("check", first), /No violation in 2 transactions.\nChecked: .*serializability.*final values/);
  assert.match(commitlab("trace", first, "--format", "svg", "--beside", "simulated"), /PPTC, live.*PPTC, simulated/s);
  assert.deepEqual(events(commitlab("trace", first, "--format", "jsonl")).at(-1).time_us, history().at(-1).time_us);
  assert.throws(() => commitlab("trace", first, "--replication", "2"), /each live run has a file of its own/);
  const simulatedHistory = file("other.jsonl", commitlab("trace", ...source, "--protocol", "2pc", "--format", "jsonl"));
  assert.throws(() => commitlab("trace", simulatedHistory), /does not begin with the header of a live run/);
  assert.throws(() => commitlab("trace", first, "--set", "seed=2"), /leave out --protocol, --set/);

  assert.match(json.commitlab, /-live$/);
  copyFileSync(first, join(out, "history-mine.jsonl"));
  await new Command([
    "run",
    ...small("workload.transactions=1"),
    "--protocol",
    "2pc",
    "--speed",
    5,
    "--out",
    out,
  ]).end();
  const histories = readdirSync(out).filter((name) => name.startsWith("history"));
  assert.deepEqual(histories, ["history-mine.jsonl", "history.jsonl"]);
});

// A kill loses nothing that the system has been handed, so no crash here would show a missing sync.
test("each forced write is one sync", { skip: process.platform !== "linux" }, async () => {
  const syncs = file("syncs", "");
  const counter = file(
    "counter.c",
    `#include <fcntl.h>
     #include <unistd.h>
     #include <sys/syscall.h>
     int fsync(int file) {
       int count = open(${JSON.stringify(syncs)}, O_WRONLY | O_APPEND);
       write(count, ".", 1);
       close(count);
       return syscall(SYS_fsync, file);
     }
     int fdatasync(int file) { return fsync(file); }`,
  );
  execFileSync("cc", ["-shared", "-fPIC", "-w", counter, "-o", `${counter}.so`]);
  const unexplained = async (transactions) => {
    const before = readFileSync(syncs).length;
    const source = small(`workload.transactions=${transactions}`, "workload.rate=10");
    const command = start(["run", ...source, "--protocol", "ft-pptc-rec", "--speed", 5], {
      LD_PRELOAD: `${counter}.so`,
    });
    const { mean } = await command.results();
    return readFileSync(syncs).length - before - Math.round(mean("ft-pptc-rec", "forced_writes") * transactions);
  };
  // Making the files takes some syncs too.
  assert.equal(await unexplained(6), await unexplained(1));
});

test("another crate's protocol runs too", async () => {
  const words = ["run", ...small(), "--protocol", "linear-2pc", "--speed", 4];
  const { stdout, stderr } = await new Command(words, {}, "target/live/debug/examples/template").end();
  assert.match(stdout, /100.0%.*No violation in 5 transactions, and nobody stuck/s, stderr);
});

test("what cannot run is refused at once, with the reason", async () => {
  assert.match(await refusal("run", ...small(), "--protocol", "ucm"), /UCM cannot run live: it assumes/);
  assert.match(await refusal("run", "pptc-load", "--protocol", "2pc"), /there are 530.*--set nodes.mobile=11/);
  assert.match(await refusal("run", "amt-shopping", "--protocol", "amt"), /nodes: .*and environment.unsuited_failure/s);
  assert.match(await refusal("run", ...small()), /name one with --protocol/);
  assert.match(await refusal("run", ...small(), "--protocol", "2pc", "--speed", "0"), /from 0.01 to 1000/);
  assert.match(await refusal("run", ...small(), "--protocol", "2pc", "--out", file("plain", "")), /cannot write/);
});
