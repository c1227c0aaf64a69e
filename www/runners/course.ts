// The lesson that is open: its stages, its steps, and the reader's tries at its challenge.

import type { LessonCard } from "../../pkg/commitlab_wasm.js";
import { forgetProgress, noteProgress, type Progress, progressOf, type Stage } from "./lesson-progress.ts";
import { LESSONS } from "./lessons.ts";
import type { Player } from "./player.ts";

/** The playhead takes this long for each of the diagram's steps on its way to the lesson's next, within limits. */
const STEP_SECONDS = 0.2;
const LONGEST_SECONDS = 2.5;
/** A link's payload ends with a checksum of its text, which tells a reader's own lessons apart. */
const CHECKSUM_CHARACTERS = 16;

export interface OpenLesson {
  /** Its progress is kept under this name. */
  key: string;
  text: string;
  card: LessonCard;
}

export class Course {
  lesson: OpenLesson | undefined;
  /** Why the lesson that the address names could not be opened. */
  failure = "";
  /** Why the last fault could not be added. */
  refusal = "";

  readonly #player: Player;
  readonly #changed: () => void;
  #turn = 0;

  constructor(player: Player, changed: () => void) {
    this.#player = player;
    this.#changed = changed;
  }

  get progress(): Progress {
    return progressOf(this.lesson?.key ?? "");
  }

  /** The steps of the diagram at which the lesson stops. */
  get stops(): number[] {
    const written = this.lesson?.card.stops.map((stop) => stop.step) ?? [];
    return written.length > 0 ? written : [...Array(this.#player.lastStep + 1).keys()];
  }

  /** The last stop that the playhead has reached or is heading for. */
  get stop(): number {
    return Math.max(
      0,
      this.stops.findLastIndex((step) => step <= this.#player.destination),
    );
  }

  /** Opens what this part of an address names: a built-in `lesson`, or a reader's own in `l`. */
  async open(place: string): Promise<void> {
    this.close();
    const turn = this.#turn;
    const parts = new URLSearchParams(place);
    const name = parts.get("lesson");
    const payload = parts.get("l");
    if (name === null && payload === null) return;
    try {
      const builtIn = LESSONS.find((lesson) => lesson.name === name);
      if (payload === null && !builtIn) throw new Error(`there is no lesson called “${name}”`);
      const text = builtIn?.text ?? (await this.#player.client.ask("unpackLesson", payload ?? ""));
      const card = await this.#player.client.ask("lessonCard", text);
      if (turn !== this.#turn) return;
      this.lesson = { key: builtIn?.name ?? payload?.slice(-CHECKSUM_CHARACTERS) ?? "", text, card };
      await this.enter(this.progress.stage);
    } catch (error) {
      if (turn === this.#turn) this.failure = (error as Error).message;
    }
    this.#changed();
  }

  close(): void {
    this.#turn++;
    this.lesson = undefined;
    this.failure = "";
  }

  async enter(asked: Stage): Promise<void> {
    if (!this.lesson) return;
    const { text, card } = this.lesson;
    const stage = asked === "challenge" && !card.challenge ? "answer" : asked;
    this.refusal = "";
    this.#note({ stage, isDone: this.progress.isDone || (stage === "answer" && !card.challenge) });
    const { step = card.stops[0]?.step ?? 0, faults } = this.progress;
    const start = {
      predict: 0,
      watch: step,
      answer: card.stops.at(-1)?.step ?? Number.POSITIVE_INFINITY,
      challenge: 0,
    }[stage];
    await this.#player.open(stage === "challenge" ? { lesson: text, faults } : { lesson: text }, start);
  }

  predict(answer: number): void {
    this.#note({ answer });
  }

  /** Goes on to the next stop, or back to the one before. Beyond either end lies another stage. */
  stepBy(count: 1 | -1): void {
    const step = this.stops[this.stop + count];
    if (step === undefined) {
      void this.enter(count > 0 ? "answer" : "predict");
      return;
    }
    this.#note({ step });
    const seconds = Math.abs(step - this.#player.position) * STEP_SECONDS;
    this.#player.glideTo(step, count > 0 ? Math.min(seconds, LONGEST_SECONDS) : STEP_SECONDS);
  }

  /** A fault beyond those that the challenge allows takes the place of the oldest. */
  async setFaults(all: string[]): Promise<void> {
    const { lesson } = this;
    if (!lesson?.card.challenge) return;
    const faults = all.slice(-lesson.card.challenge.most_faults);
    const before = this.progress.faults;
    const { position } = this.#player;
    await this.#player.open({ lesson: lesson.text, faults }, position);
    if (lesson !== this.lesson || this.#player.status !== "ready") return;
    this.refusal = this.#player.failure?.message ?? "";
    if (this.refusal) await this.#player.open({ lesson: lesson.text, faults: before }, position);
    else this.#note({ faults, isDone: this.progress.isDone || this.#player.judged?.is_won === true });
  }

  restart(): void {
    if (this.lesson) forgetProgress(this.lesson.key);
    void this.enter("predict");
  }

  #note(change: Partial<Progress>): void {
    if (this.lesson) noteProgress(this.lesson.key, change);
    this.#changed();
  }
}
