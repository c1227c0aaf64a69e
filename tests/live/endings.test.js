// However a run ends, it leaves nothing behind, and touches nothing else in PostgreSQL.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { audit } from "./audit.js";
import { PASSWORD, Postgres } from "./postgres.js";
import {
  Command,
  example,
  IN_DOUBT,
  kill,
  live,
  PROGRAM,
  protocols,
  refusal,
  small,
  start,
  twoPc,
  until,
} from "./support.js";

const postgres = new Postgres();
const THEIRS = [["commitlab_theirs"], ["commitlab_theirs_1"]];
const assertOnlyTheirs = () => assert.deepEqual([postgres.databases(), postgres.prepared()], THEIRS);
const onPostgres = (...settings) => [...twoPc(...settings), "--postgres", postgres.url];

before(async () => {
  await postgres.create();
  postgres.query("CREATE DATABASE commitlab_theirs");
  postgres.query("BEGIN; PREPARE TRANSACTION 'commitlab_theirs_1'");
});
after(() => postgres.remove());

test("each Yes of a server is a PREPARE TRANSACTION, its values are parameters, and no output has the password", async () => {
  const from = postgres.log.length;
  const { history, out, stderr } = await live(...onPostgres("faults.fragment_failure=0.15"), "--speed", 4);
  const log = postgres.log.slice(from);
  const atServers = (isIt) => history().filter((event) => event.node?.startsWith("f") && isIt(event)).length;
  const statements = (verb) => log.split(`statement: ${verb} 'commitlab_`).length - 1;
  assert.equal(
    statements("PREPARE TRANSACTION"),
    atServers(({ yes }) => yes),
  );
  assert.equal(
    statements("COMMIT PREPARED"),
    atServers(({ event }) => event === "local-commit"),
  );
  assert.ok(statements("COMMIT PREPARED") > 0 && statements("ROLLBACK PREPARED") > 0);
  assert.equal(statements("PREPARE TRANSACTION"), statements("COMMIT PREPARED") + statements("ROLLBACK PREPARED"));
  assert.match(log, /UPDATE items SET value = value \+ \$2, version = \$3 WHERE item = \$1/);
  assert.deepEqual(audit(history()), []);
  const written = readdirSync(out).map((name) => readFileSync(join(out, name), "utf8"));
  assert.ok(![stderr, ...written].join().includes("tr0ub4dor"));
  assertOnlyTheirs();
});

const ENDINGS = [
  ["Ctrl-C", 130, (command) => kill(-command.child.pid, "SIGINT")],
  ["SIGTERM", 130, (command) => kill(command.child.pid, "SIGTERM")],
  ["a kill of the command", "SIGKILL", (command) => kill(command.child.pid)],
  ["a kill of its supervisor", 2, (command) => kill(command.descendants("supervisor-process")[0].pid)],
];
for (const [name, expected, end] of ENDINGS) {
  test(`${name} clears away the processes, the files and what is in doubt`, async () => {
    const command = new Command(onPostgres(...IN_DOUBT));
    await until("a server has prepared", () => postgres.prepared().length > 1);
    const nodes = command.descendants("node-process");
    assert.deepEqual(nodes.map(({ words }) => words[2]).sort(), ["f1", "f2", "m1", "m2", "m3", "s1"]);
    assert.ok(!JSON.stringify(nodes).includes("tr0ub4dor"));
    end(command);
    assert.equal((await command.end()).status, expected, command.stderr);
    assertOnlyTheirs();
  });
}

test("Ctrl-C while the databases are made leaves none", async () => {
  const from = postgres.log.length;
  const command = new Command(onPostgres("nodes.fixed=6"));
  await until("the first is made", () => postgres.log.includes("CREATE DATABASE", from));
  kill(-command.child.pid, "SIGINT");
  assert.equal((await command.end()).status, 130);
  assertOnlyTheirs();
});

/** Interrupts a run of this user's while the server's owner looks into the database of f1. */
async function interruptWithOnlooker(url) {
  const command = new Command([...twoPc(...IN_DOUBT), "--postgres", url]);
  await until("f2 has prepared", () => postgres.prepared().some((name) => name.includes("_f2_")));
  const watched = postgres.databases().find((name) => name.endsWith("_f1"));
  const onlooker = spawn("psql", [postgres.urlOf(watched), "-X"]);
  onlooker.stdin.write("SELECT 1;\n");
  await once(onlooker.stdout, "data");
  kill(-command.child.pid, "SIGINT");
  const { stderr } = await command.end();
  onlooker.stdin.end();
  await once(onlooker, "close");
  return { watched, stderr };
}

test("an onlooker's session does not keep a database", async () => {
  await interruptWithOnlooker(postgres.url);
  assertOnlyTheirs();
});

test("a database that cannot be dropped is named, and keeps no other", async () => {
  postgres.query("CREATE ROLE student LOGIN CREATEDB PASSWORD 'welcome'");
  const { watched, stderr } = await interruptWithOnlooker(postgres.url.replace(/tester:.*@/, "student:welcome@"));
  assert.ok(stderr.includes(`may be left: ${watched}.`), stderr);
  postgres.query(`DROP DATABASE ${watched}`);
  assertOnlyTheirs();
});

test("a node that cannot be started ends the run with the cause", async () => {
  const words = ["-c", 'ulimit -n 64; exec "$@"', "sh", PROGRAM, ...onPostgres("nodes.mobile=25")];
  const { status, stderr } = await new Command(words, {}, "sh").end();
  assert.equal(status, 2);
  assert.match(stderr, /cannot start a node's process: Too many open files/);
  assert.doesNotMatch(stderr, /panicked/);
  assertOnlyTheirs();
});

test("a script's mistake ends the run, and names its line", async () => {
  const script = example("2pc").replace("run(fragment);", "run(from);");
  const error = await refusal("run", ...small(protocols({ name: "mine", script })), "--postgres", postgres.url);
  assert.match(error, /at [mf]\d: .*line \d+.*on_prepare/);
  assertOnlyTheirs();
});

test("a server whose database refuses its writes never says Yes", async () => {
  const command = start([
    ...onPostgres("workload.transactions=12", "options.vote_timeout=3s", "workload.reads=0"),
    "--speed",
    3,
  ]);
  await until("the nodes are there", () => command.descendants("node-process").length > 0);
  const own = postgres.databases().find((name) => name.endsWith("_f1"));
  postgres.query("ALTER TABLE items ADD CHECK (version = 0) NOT VALID", own);
  const { history, stderr, json } = await command.results();
  assert.match(stderr, /f1 crashed, as its database failed it .*violates check constraint/);
  assert.deepEqual(audit(history()), []);
  assert.equal(json.verdicts[0].grade, "clean");
});

test("no error shows the password, wherever the URL is typed", async () => {
  const wrong = postgres.url.replace("tr0ub4dor", "tr0ub4dor2");
  const errors = [
    [/password authentication failed/, ...twoPc(), "--postgres", wrong],
    [/URL cannot be read/, ...twoPc(), "--postgres", `postgres://tester:${PASSWORD}@[::/`],
    [/URL cannot be read/, ...twoPc(), "--postgres", `tester:${PASSWORD}`],
    [/unexpected argument 'URL'/, ...twoPc(), postgres.url],
    [/invalid value 'URL'/, ...twoPc(), `--speed=${postgres.url}`],
    [/cannot read URL/, "run", postgres.url],
    [/no file is named "URL"/, "run", `host=localhost password=${PASSWORD} application_name=${"long".repeat(9)}`],
  ];
  for (const [expected, ...words] of errors) {
    const error = await refusal(...words);
    assert.match(error, expected);
    assert.doesNotMatch(error, /tr0ub4dor/);
  }
  const { stdout } = await new Command(["run", "--help"], { COMMITLAB_POSTGRES: postgres.url }).end();
  assert.match(stdout, /COMMITLAB_POSTGRES\]/);
});

test("a user who may not create databases is told what to allow", async () => {
  postgres.query("CREATE ROLE guest LOGIN PASSWORD 'welcome'");
  const url = `postgres://guest@127.0.0.1:${postgres.port}/postgres`;
  const { stderr } = await new Command(twoPc(), { COMMITLAB_POSTGRES: url, PGPASSWORD: "welcome" }).end();
  assert.match(stderr, /may not create databases; allow that with ALTER ROLE/);
});

test("a server with too few prepared transactions, or none, is told what to set", async () => {
  postgres.query("ROLLBACK PREPARED 'commitlab_theirs_1'");
  for (const [most, expected] of [
    [1, /raise max_prepared_transactions/],
    [0, /turned off; set max_prepared_transactions = 200/],
  ]) {
    await postgres.stop();
    await postgres.start(most);
    assert.match(await refusal(...onPostgres(...IN_DOUBT)), expected);
    assert.deepEqual([postgres.databases(), postgres.prepared()], [THEIRS[0], []]);
  }
});
