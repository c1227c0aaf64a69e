// Decides what the workers do, so that only what the current mode shows is running.

import type { ChoiceRunner } from "../runners/choice-runner.ts";
import type { Course } from "../runners/course.ts";
import { OpenedHistory } from "../runners/history.ts";
import { HuntRunner } from "../runners/hunt-runner.ts";
import { Importer } from "../runners/importer.ts";
import { Player } from "../runners/player.ts";
import { SurveyRunner } from "../runners/survey-runner.ts";
import type { Verifier } from "../runners/verifier.ts";
import { WorkerClient } from "../workers/client.ts";
import type { Pool } from "../workers/pool.ts";
import { holdsExperiment, isSurvey } from "./address.ts";
import type { AddressWriter } from "./address-writer.ts";
import type { Scripting } from "./scripting.ts";
import type { Workspace } from "./workspace.ts";

/** A link or file that needs longer than this does not start by itself. */
export const PATIENCE_SECONDS = 10;

export class Runners {
  readonly pool: Pool;
  readonly player: Player;
  readonly huntRunner: HuntRunner;
  readonly importer: Importer;
  readonly history: OpenedHistory;
  readonly surveyRunner: SurveyRunner;
  /** It is downloaded with the lessons. */
  course: Course | undefined;
  /** It is downloaded with the Choose view. */
  choice: ChoiceRunner | undefined;
  /** It is downloaded with the Break view. Write has one of its own. */
  verifier: Verifier | undefined;
  /** It is downloaded with the Write view. */
  scripting: Scripting | undefined;
  /** The experiment came from outside, and waits for a click if it is large. */
  asks = false;

  readonly #workspace: Workspace;
  readonly #address: AddressWriter;
  readonly #changed: () => void;

  constructor(pool: Pool, workspace: Workspace, address: AddressWriter, changed: () => void) {
    this.pool = pool;
    this.player = new Player(new WorkerClient(), changed, () => this.savePlayhead());
    this.huntRunner = new HuntRunner(pool, new WorkerClient(), changed);
    this.importer = new Importer(new WorkerClient(), changed);
    this.history = new OpenedHistory(new WorkerClient(), changed);
    this.surveyRunner = new SurveyRunner(pool, changed);
    this.#workspace = workspace;
    this.#address = address;
    this.#changed = changed;
  }

  /** Starts what the current mode shows. Unless the reader `insists`, a large experiment from outside waits. */
  start(insists = false): void {
    const { job, mode } = this.#workspace;
    if (!job) return;
    if (mode === "learn" || this.course?.lesson) this.player.clear();
    else this.player.close();
    this.course?.close();
    if (mode === "learn") void this.#openLesson();
    if (mode !== "break" && this.huntRunner.busy) this.huntRunner.clear();
    if (mode !== "break") this.verifier?.cancel();
    this.surveyRunner.stop();
    this.choice?.stop();
    this.scripting?.stop();
    if (["break", "write", "choose"].includes(mode) || !holdsExperiment(mode)) job.pause();

    const patience = this.asks && !insists ? PATIENCE_SECONDS : Number.POSITIVE_INFINITY;
    const mayRun = (seconds: number): boolean => !job.outline.overload && seconds <= patience;
    if (mode === "watch" && mayRun(job.outline.seconds / job.outline.runs)) {
      void this.player.open({ experiment: job.study.shortToml() });
    }
    if (job.status === "waiting") {
      if (mode === "compare" && (job.finished > 0 || mayRun(job.expectedSeconds))) job.start();
      else if (!this.huntRunner.busy) this.pool.cancel();
    }
    if (isSurvey(mode)) void this.surveyRunner.start(mode);
    if (mode === "write") this.scripting?.follow();
    this.#changed();
  }

  /** A trace's preview or a history's verdict stands in front of every view. */
  hideFiles(): void {
    this.importer.shown = false;
    this.history.close();
  }

  /** Writes the playhead's place into the experiment and its address. */
  savePlayhead(): void {
    const { job, mode } = this.#workspace;
    const { overview, snapshot, status } = this.player;
    if (mode !== "watch" || status !== "ready" || !overview) return;
    job?.setFocus({ ...overview.focus, at: snapshot?.now, step: snapshot?.step });
    this.#address.update();
  }

  async #openLesson(): Promise<void> {
    const { Course } = await import("../runners/course.ts");
    this.course ??= new Course(this.player, this.#changed);
    if (this.#workspace.mode === "learn") await this.course.open(this.#workspace.lesson);
  }
}
