// The run beside the editor: one transaction, recorded anew after each edit.

import type { Listed, ScriptProblem, Study } from "../../pkg/commitlab_wasm.js";
import { focusText, rewritten } from "../studies.ts";
import { WorkerClient } from "../workers/client.ts";
import { scriptProblem } from "../workers/failures.ts";
import { Player } from "./player.ts";

/** A script in its experiment. */
export interface Subject {
  experiment: string;
  entry: Listed;
}

/** What befalls the script. It outlasts edits, so that a repair is seen to work. */
interface Scene {
  /** The experiment in which a failure was found. Without one, all is calm. */
  failure?: string;
  /** Each in JSON. They replace the failure's own. */
  faults?: string[];
  /** Settings that the reader has changed since the failure was found. */
  settings?: Record<string, string>;
  /** The protocol that runs beside it. */
  beside?: string;
}

export class ScriptPreview {
  readonly player: Player;
  /** Why the script cannot run. The last diagram then stays. */
  problem: ScriptProblem | undefined;
  /** Why the scene cannot be shown, if that is not the script's fault. */
  refusal = "";
  scene: Scene = {};
  /** The script that the diagram is of, and the experiment that shows the same in Watch. */
  shown: { script: string; experiment: string } | undefined;
  isBusy = false;

  /** The player's own worker is replaced when a run takes too long, and this one stays warm. */
  readonly #client: WorkerClient;
  readonly #changed: () => void;
  #subject: Subject | undefined;
  #turn = 0;
  /** The reader has put the playhead somewhere, and it stays there through edits. */
  #isPlaced = false;

  /** `moved` is called when the reader has moved the playhead. */
  constructor(client: WorkerClient, changed: () => void, moved: () => void) {
    this.#client = client;
    this.#changed = changed;
    this.player = new Player(new WorkerClient({ hasRhai: true }), changed, () => {
      this.#isPlaced = true;
      moved();
    });
  }

  get isCalm(): boolean {
    return !this.scene.failure && !this.scene.faults?.length;
  }

  /** Forgets all that belongs to the script before. */
  clear(): void {
    this.stop();
    this.player.clear();
    this.scene = {};
    this.shown = undefined;
    this.problem = undefined;
    this.#isPlaced = false;
  }

  stop(): void {
    this.#turn++;
    this.isBusy = false;
    if (this.player.playing) this.player.toggle();
  }

  show(subject: Subject): void {
    this.#subject = subject;
    void this.#record(this.scene);
  }

  /** With no experiment, it goes back to the calm run. */
  showFailure(failure: string | undefined): void {
    this.#isPlaced = false;
    this.scene = { failure, beside: this.scene.beside };
    void this.#record(this.scene);
  }

  /** A change that is refused leaves the scene as it was. */
  change(change: Scene): void {
    void this.#record({ ...this.scene, ...change });
  }

  async #record(scene: Scene): Promise<void> {
    if (!this.#subject) return;
    const subject = this.#subject;
    const script = subject.entry.script ?? "";
    const turn = ++this.#turn;
    this.isBusy = true;
    this.#changed();
    try {
      const problem = await this.#client.ask("checkScript", script);
      const experiment = problem ? undefined : await this.#experiment(subject, scene);
      if (turn !== this.#turn) return;
      this.scene = scene;
      this.problem = problem ?? undefined;
      this.refusal = "";
      if (experiment) await this.player.open({ experiment }, this.#startingPosition());
      if (turn !== this.#turn) return;
      if (experiment) this.shown = { script, experiment };
      if (experiment && this.player.failure) throw this.player.failure;
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) throw error;
      if (turn !== this.#turn) return;
      this.problem = scriptProblem(error);
      this.refusal = this.problem ? "" : (error as Error).message;
    }
    this.isBusy = false;
    this.#changed();
  }

  /** A failure opens at its end, where the harm shows. */
  #startingPosition(): number | undefined {
    if (this.#isPlaced) return this.player.position;
    return this.scene.failure ? Number.POSITIVE_INFINITY : undefined;
  }

  async #experiment({ experiment, entry }: Subject, { failure, faults, settings, beside }: Scene): Promise<string> {
    const changes: ((study: Study) => Study)[] = [];
    if (failure) {
      changes.push((study) => study.withScript(entry.name, entry.script ?? ""));
      for (const [key, value] of Object.entries(settings ?? {})) changes.push((study) => study.set(key, value));
    }
    if (faults) changes.push((study) => study.set("faults.script", `[${faults.join(",")}]`));
    if (beside) {
      changes.push((study) => study.set("view.watch", focusText({ ...study.outline().watch, beside })));
    }
    return rewritten(failure ?? (await this.#client.ask("oneTransaction", experiment, entry.label)), changes);
  }
}
