// A PostgreSQL of the tests' own, in a temporary folder and on loopback.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { kill, processes, until } from "./support.js";

export const PASSWORD = "tr0ub4dor@horse";
// It refuses to run as root.
const USER = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((closed) => server.close(closed));
  return port;
}

export class Postgres {
  /** All that it has logged, which is every statement. */
  log = "";

  async create() {
    this.folder = mkdtempSync(join(tmpdir(), "commitlab-postgres-"));
    writeFileSync(join(this.folder, "password"), PASSWORD);
    if (USER.uid) chownSync(this.folder, USER.uid, USER.gid);
    const flags = ["--username=tester", "--pwfile=password", "--auth=scram-sha-256", "--no-sync", "--no-locale"];
    execFileSync("initdb", [...flags, "data"], { cwd: this.folder, ...USER, stdio: "pipe" });
    this.port = await freePort();
    this.url = `postgres://tester:${encodeURIComponent(PASSWORD)}@127.0.0.1:${this.port}/postgres`;
    await this.start();
  }

  async start(mostPrepared = 200) {
    const settings = {
      port: this.port,
      listen_addresses: "127.0.0.1",
      unix_socket_directories: "",
      max_prepared_transactions: mostPrepared,
      log_statement: "all",
      log_line_prefix: "[%a] ",
    };
    const flags = Object.entries(settings).flatMap(([key, value]) => ["-c", `${key}=${value}`]);
    this.server = spawn("postgres", ["-D", "data", ...flags], { cwd: this.folder, ...USER });
    this.closed = once(this.server, "close");
    const before = this.log.length;
    this.server.stderr.on("data", (text) => {
      this.log += text;
    });
    await until("PostgreSQL is ready", () => this.log.includes("ready to accept connections", before));
  }

  /** Sends it to the server and all its sessions. */
  signal(signal) {
    // Stopped, it starts no session that we would miss.
    this.server.kill("SIGSTOP");
    for (const { pid, parent } of processes()) if (parent === this.server.pid) kill(pid, signal);
    this.server.kill(signal);
  }

  async kill() {
    this.signal("SIGKILL");
    await this.closed;
  }

  async stop() {
    this.server.kill("SIGINT");
    await this.closed;
  }

  async remove() {
    await this.stop();
    rmSync(this.folder, { recursive: true });
  }

  urlOf(database) {
    return this.url.replace(/postgres$/, database);
  }

  /** The lines of the answer. */
  query(statement, database = "postgres") {
    const url = this.urlOf(database);
    const answer = execFileSync("psql", [url, "-XAtq", "-v", "ON_ERROR_STOP=1", "-c", statement], { encoding: "utf8" });
    return answer.split("\n").filter(Boolean);
  }

  databases() {
    return this.query("SELECT datname FROM pg_database WHERE datname LIKE 'commitlab%' ORDER BY 1");
  }

  prepared() {
    return this.query("SELECT gid FROM pg_prepared_xacts ORDER BY 1");
  }
}
