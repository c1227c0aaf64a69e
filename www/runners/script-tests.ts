// The two ways to try a script hard: a hunt within its promise, and the test against that promise.

import type { CheckResult, ScriptProblem } from "../../pkg/commitlab_wasm.js";
import { WorkerClient } from "../workers/client.ts";
import type { Pool } from "../workers/pool.ts";
import { HuntRunner } from "./hunt-runner.ts";
import type { Subject } from "./script-preview.ts";

/** A hunt looks briefly for each kind of failure, before it looks long for either. */
const ROUNDS = [
  { stuck: false, runs: 200 },
  { stuck: true, runs: 200 },
  { stuck: false, runs: 2000 },
  { stuck: true, runs: 2000 },
];

export interface Finding {
  passed: boolean;
  headline: string;
  story: string[];
  /** It shows the failure. */
  experiment: string | null;
  stop: ScriptProblem | null;
}

export class ScriptTests {
  running: "hunt" | "test" | undefined;
  /** What is being done, in words. */
  doing = "";
  /** The checks of the last test. Those that have run have a result. */
  checks: { title: string; result?: CheckResult }[] = [];
  finding: Finding | undefined;
  failure: Error | undefined;
  /** The script that these are about. */
  script: string | undefined;

  readonly #hunt: HuntRunner;
  readonly #client = new WorkerClient({ hasRhai: true });
  readonly #changed: () => void;
  #huntedRuns = 0;

  constructor(pool: Pool, changed: () => void) {
    this.#hunt = new HuntRunner(pool, new WorkerClient({ hasRhai: true }), changed);
    this.#changed = changed;
  }

  /** From 0 to 1. */
  get progress(): number {
    if (this.running === "test") return this.checks.filter(({ result }) => result).length / (this.checks.length || 1);
    return (this.#huntedRuns + this.#hunt.finished) / ROUNDS.reduce((total, { runs }) => total + runs, 0);
  }

  /** What it returns never settles if it is stopped. */
  async run(kind: "hunt" | "test", subject: Subject): Promise<Finding | undefined> {
    this.clear();
    this.running = kind;
    this.doing = "Starting…";
    this.script = subject.entry.script ?? undefined;
    this.#changed();
    try {
      this.finding = await (kind === "hunt" ? this.#search(subject) : this.#examine(subject));
    } catch (error) {
      this.failure = error as Error;
    }
    this.running = undefined;
    this.#changed();
    return this.finding;
  }

  /** What has been found stays. */
  stop(): void {
    if (!this.running) return;
    this.#hunt.clear();
    this.#client.terminate();
    this.running = undefined;
    this.checks = [];
  }

  clear(): void {
    this.stop();
    this.checks = [];
    this.finding = undefined;
    this.failure = undefined;
  }

  async #search({ experiment, entry }: Subject): Promise<Finding> {
    const headlines = new Map<boolean, string>();
    this.#huntedRuns = 0;
    // A script that never commits survives any hunt.
    const calm = await this.#client.ask("runCalmCheck", experiment, entry.label);
    for (const { stuck, runs } of ROUNDS) {
      this.doing = stuck ? "Looking for a participant that waits for ever…" : "Looking for a violation…";
      await this.#hunt.start(experiment, { protocol: entry.label, promised: true, stuck, runs });
      const { report, failure } = this.#hunt;
      if (!report) throw failure;
      // The words under the diagram tell the story of a run that it shows.
      if (report.found) return { ...report, passed: false, story: report.experiment ? [] : report.story };
      headlines.set(stuck, report.headline);
      this.#huntedRuns += runs;
    }
    if (!calm.passed) {
      const headline = `The hunt found no broken promise, but the script fails the check “${calm.title}”.`;
      return { ...calm, headline, story: calm.story.split("\n") };
    }
    const headline = "The hunt found no failure within the promise.";
    return { passed: true, headline, story: [...headlines.values()], experiment: null, stop: null };
  }

  async #examine({ experiment, entry }: Subject): Promise<Finding> {
    const titles = await this.#client.ask("planExamination", experiment, entry.label);
    this.checks = titles.map((title) => ({ title }));
    for (const [index, check] of this.checks.entries()) {
      this.doing = `Check ${index + 1} of ${titles.length}…`;
      this.#changed();
      const result = await this.#client.ask("runCheck", index);
      check.result = result;
      if (!result.passed)
        return {
          ...result,
          headline: `Check ${index + 1} of ${titles.length} fails: “${check.title}”.`,
          story: result.story.split("\n"),
        };
    }
    return {
      passed: true,
      headline: `It passes all ${titles.length} checks.`,
      story: [],
      experiment: null,
      stop: null,
    };
  }
}
