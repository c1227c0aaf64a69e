// A run gives up on a stalled node or server after about a minute.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { Postgres } from "./postgres.js";
import { Command, IN_DOUBT, kill, twoPc, until } from "./support.js";

describe("a run ends", { concurrency: true, timeout: 180_000 }, () => {
  test("after Ctrl-C though PostgreSQL has stalled, and names what is left there", async (t) => {
    const postgres = new Postgres();
    await postgres.create();
    t.after(() => {
      postgres.signal("SIGCONT");
      return postgres.remove();
    });
    const command = new Command([...twoPc(...IN_DOUBT), "--postgres", postgres.url]);
    await until("a server has prepared", () => postgres.prepared().length > 0);
    const databases = postgres.databases();
    postgres.signal("SIGSTOP");
    kill(-command.child.pid, "SIGINT");
    const { status, stderr } = await command.end();
    assert.equal(status, 130);
    assert.match(stderr, /waiting up to a minute.*has not answered/s);
    assert.ok(stderr.includes(`may be left: ${databases.join(", ")}.`), stderr);
  });

  test("though a node has stalled, and names that", async () => {
    const settings = ["run.duration=100s", "workload.transactions=200", "options.vote_timeout=3s"];
    const command = new Command([...twoPc(...settings), "--speed", 20]);
    const server = () => command.descendants("node-process").find(({ words }) => words[2] === "f1");
    await until("f1 is there", server);
    kill(server().pid, "SIGSTOP");
    const { status, stderr } = await command.end();
    assert.equal(status, 2);
    assert.match(stderr, /f1 has not answered for over a minute/);
  });
});
