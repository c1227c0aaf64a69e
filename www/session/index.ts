// The state of the page, and all that the reader can do to it.

import { type Catalog, catalog, type Focus, type Problem, Study, shelve } from "../../pkg/commitlab_wasm.js";
import type { Picture } from "../runners/chart-renderer.ts";
import { OpenedHistory } from "../runners/history.ts";
import { HuntRunner } from "../runners/hunt-runner.ts";
import { Importer } from "../runners/importer.ts";
import { Job } from "../runners/job.ts";
import { Player } from "../runners/player.ts";
import { SurveyRunner } from "../runners/survey-runner.ts";
import { open, setFocus, simulated, withStudy } from "../studies.ts";
import { WorkerClient } from "../workers/client.ts";
import { share } from "../workers/messages.ts";
import { Pool } from "../workers/pool.ts";
import * as address from "./address.ts";
import { carryOver, type View } from "./choices.ts";
import { Draft } from "./draft.ts";
import { keepTrace, keptTrace } from "./kept-traces.ts";
import { RemovedSettings } from "./removed-settings.ts";

export type Tab = "quick" | "all" | "text";

/** Input that was refused. `place` is "link", "file", "text", or the control that it came from. */
export interface Refusal {
  place: string;
  message: string;
  line: number | null;
  /** What the reader typed, which the control goes on showing. */
  typed?: string;
  /** The experiment that was refused only for lack of its trace file. */
  waiting?: string;
  /** The file that was given for it, if that is not the one that it was made with. */
  otherTrace?: File;
}

/** How an experiment comes to be the current one. */
interface Arrival {
  /** Back leads to what was there before. */
  step?: boolean;
  /** If it is large, it waits for a click. */
  asks?: boolean;
  /** It is a change to the current experiment, and not another one. */
  edit?: boolean;
  /** The reader's own text for it, with its comments. */
  text?: string;
  /** The keys of its view that the reader has chosen by clicking. An edit keeps those of the experiment before. */
  chosen?: (keyof View)[];
  /** It is someone's link, whose fingerprint or lack of one the address keeps. */
  isGiven?: boolean;
  /** It is a preset as it comes. */
  isPreset?: boolean;
  /** It stands in for a link that was refused, which the address keeps. */
  standsIn?: boolean;
  /** Where it opens. By default an edit stays, and any other opens on the run that it names, or else on its charts. */
  mode?: address.Mode;
}

const FIRST_PRESET = "pptc-disconnection";
/** A link or file that needs longer than this does not start by itself. */
const PATIENCE_SECONDS = 10;

/** A trace that has been damaged in storage is passed over, and the page asks for its file. */
function offer(packed: Uint8Array): void {
  try {
    shelve(packed);
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) throw error;
  }
}

export class Session {
  readonly changed: () => void;
  readonly catalog: Catalog = catalog();
  readonly draft = new Draft();
  removed = new RemovedSettings();
  readonly player: Player;
  readonly huntRunner: HuntRunner;
  readonly importer: Importer;
  readonly history: OpenedHistory;
  readonly surveyRunner: SurveyRunner;
  job: Job | undefined;
  mode: address.Mode = "compare";
  refusal: Refusal | undefined;
  /** What was left out or assumed when the trace with this key was read for a link. */
  traceWarnings: { key?: string; warnings: string[] } = { warnings: [] };
  tab: Tab = this.draft.unapplied ? "text" : "quick";
  /** The reader came to this experiment by Back or Forward, and not by someone's link. */
  revisiting = false;

  readonly #pool: Pool;
  #earlierPicture: Picture | undefined;
  #dragging = false;
  #keepsAddress = false;
  #ownText = false;
  #chosen: (keyof View)[] = [];
  #isGiven = false;
  /** Counts the times that the address has been opened. */
  #openings = 0;
  /** The experiment came from outside, and waits for a click if it is large. */
  #asks = false;

  constructor(simulator: WebAssembly.Module, workers: number, changed: () => void) {
    this.#pool = new Pool(simulator, workers);
    this.player = new Player(new WorkerClient(), changed, () => this.#keepPlayhead());
    this.huntRunner = new HuntRunner(this.#pool, new WorkerClient(), changed);
    this.importer = new Importer(new WorkerClient(), changed);
    this.history = new OpenedHistory(new WorkerClient(), changed);
    this.surveyRunner = new SurveyRunner(this.#pool, changed);
    this.changed = changed;
  }

  /** The current job's picture, or until it has one, the last that there was. */
  get picture(): Picture | undefined {
    return this.job?.picture ?? this.#earlierPicture;
  }

  get title(): string | undefined {
    return address.isSurvey(this.mode)
      ? { papers: "Papers", overview: "Overview" }[this.mode]
      : this.job?.outline.title;
  }

  async openAddress(): Promise<void> {
    const { link, visit } = address.read();
    const opening = ++this.#openings;
    if (visit?.trace && visit.trace !== this.job?.outline.trace?.key) {
      // Meanwhile the job that is being left must not write its own address.
      this.#keepsAddress = true;
      const packed = await keptTrace(visit.trace);
      if (opening !== this.#openings) return;
      if (packed) offer(packed);
    }
    this.#open(link && visit?.isOwn ? address.withoutFingerprint(link) : link, visit);
  }

  #open(link: string | undefined, visit: address.Visit | undefined): void {
    const { text, chosen, isOwn } = visit ?? {};
    const openFirst = (): Study => Study.preset(FIRST_PRESET);
    const revisiting = visit !== undefined && this.job !== undefined;
    const mode = address.modeOf(link ?? "");
    if (address.isSurvey(mode) && this.job) {
      this.#hideFiles();
      this.mode = mode;
      this.attend();
    } else if (!link || address.isSurvey(mode)) {
      this.attempt("link", openFirst, { mode, isPreset: true });
    } else if (revisiting && this.#revisit(link)) {
      this.revisiting = true;
    } else if (this.attempt("link", () => open(link), { asks: true, text, chosen, isGiven: !isOwn, mode })) {
      this.revisiting = revisiting;
    } else {
      const refusal = this.refusal;
      if (!this.job) this.attempt("link", openFirst, { standsIn: true });
      this.#keepsAddress = true;
      this.refusal = refusal;
    }
    this.changed();
  }

  openPreset(name: string): void {
    const stays = this.mode === "break" && this.catalog.presets.some((preset) => preset.name === name);
    this.attempt("preset", () => Study.preset(name), { step: true, isPreset: true, mode: stays ? "break" : undefined });
  }

  openCatch(experiment: string): void {
    this.attempt("file", () => Study.open(experiment), { step: true });
  }

  /** Watches a run of a survey's experiment. */
  visit(link: string, focus: Partial<Focus>): void {
    const make = (): Study => {
      const study = Study.open(link);
      setFocus(study, focus);
      return study;
    };
    this.attempt("link", make, { step: true });
  }

  link(base: string): string {
    return this.job ? address.withMode(this.job.study.link(base), this.mode, this.job.outline.watch !== null) : base;
  }

  go(mode: address.Mode): void {
    this.#hideFiles();
    this.mode = mode;
    this.#step();
  }

  /** Watches another run or transaction. What `focus` leaves out stays as it is. */
  watch(focus: Partial<Focus>): void {
    try {
      const shown = this.mode === "watch" ? this.player.overview?.focus : this.job?.outline.watch;
      this.job?.setFocus({ ...shown, at: null, step: null, ...focus });
      this.refusal = undefined;
      this.go("watch");
    } catch (error) {
      this.refuse("focus", error);
      this.changed();
    }
  }

  /** Replaces the scripted faults, each given as JSON. The same transaction stays in sight, at the same instant. */
  script(faults: string[]): void {
    this.#keepPlayhead();
    this.edit("fault", (study) => study.set("faults.script", `[${faults.join(",")}]`));
  }

  /** Starts what the current mode shows. Unless the reader `insists`, a large experiment from outside waits. */
  attend(insists = false): void {
    const { job } = this;
    if (!job) return;
    const patience = this.#asks && !insists ? PATIENCE_SECONDS : Number.POSITIVE_INFINITY;
    this.player.close();
    if (this.mode !== "break" && this.huntRunner.busy) this.huntRunner.clear();
    this.surveyRunner.stop();
    if (this.mode === "break" || address.isSurvey(this.mode)) job.pause();
    const mayRun = (seconds: number): boolean => !job.outline.overload && seconds <= patience;
    if (this.mode === "watch" && mayRun(job.outline.seconds / job.outline.runs))
      void this.player.open(job.study.shortToml());
    if (this.mode === "compare" && job.status === "waiting" && (job.finished > 0 || mayRun(job.expectedSeconds)))
      job.start();
    else if (job.status === "waiting" && !this.huntRunner.busy) this.#pool.cancel();
    if (address.isSurvey(this.mode)) void this.surveyRunner.start(this.mode);
    this.changed();
  }

  /** Changes the experiment from a control. While `dragging`, the changes make one step in the history. */
  edit(place: string, change: (study: Study) => Study, typed?: string, dragging = false): void {
    const study = this.job?.study;
    if (!study) return;
    if (this.attempt(place, () => change(study), { step: !this.#dragging, edit: true })) {
      this.#dragging = dragging;
    } else if (this.refusal) {
      this.refusal.typed = typed;
      this.changed();
    }
  }

  endDrag(): void {
    this.#dragging = false;
    address.flush();
  }

  applyText(): void {
    const { text } = this.draft;
    const arrival: Arrival = { step: true, asks: true, text, mode: this.mode };
    const make = (): Study => {
      const study = open(text);
      if (this.job) arrival.chosen = carryOver(study, this.draft, this.job.outline, this.#chosen);
      return study;
    };
    if (this.attempt("text", make, arrival)) this.discardText();
  }

  discardText(): void {
    this.draft.discard();
    this.refusal = undefined;
    this.changed();
  }

  setView(view: Partial<View>): void {
    try {
      this.job?.setView(view);
      this.#chosen = [...new Set([...this.#chosen, ...(Object.keys(view) as (keyof View)[])])];
      this.#keepAddress();
      if (this.job && !this.#ownText) this.draft.follow(this.job.study.shortToml());
      address.flush();
    } catch (error) {
      this.refuse("view", error);
    }
    this.changed();
  }

  show(tab: Tab): void {
    this.tab = tab;
    this.changed();
  }

  /** A trace's preview or a history's verdict stands in front of every view. */
  #hideFiles(): void {
    this.importer.shown = false;
    this.history.close();
  }

  #step(): void {
    this.#keepsAddress = false;
    if (this.job && !this.#ownText) this.draft.follow(this.job.study.shortToml());
    address.push(this.#address(), { ...this.#visit(), text: history.state?.text });
    this.attend();
  }

  /** Unlike a link that is copied, the address does not swap a saved fingerprint for that of this page's run. */
  #address(): string {
    const { job } = this;
    if (!job || this.#isOwn) return this.link("");
    return address.withMode(job.study.linkAsGiven(""), this.mode, job.outline.watch !== null);
  }

  get #isOwn(): boolean {
    return !this.#isGiven && !this.job?.outline.provenance;
  }

  #visit(): address.Visit {
    const trace = this.job?.outline.trace;
    return { chosen: this.#chosen, trace: trace?.is_linked ? undefined : trace?.key, isOwn: this.#isOwn };
  }

  #keepAddress(): void {
    if (!this.#keepsAddress) address.replace(this.#address(), this.#visit());
  }

  #keepPlayhead(): void {
    const { overview, snapshot, status } = this.player;
    if (this.mode !== "watch" || status !== "ready" || !overview) return;
    this.job?.setFocus({ ...overview.focus, at: snapshot?.now, step: snapshot?.step });
    this.#keepAddress();
  }

  /** A step back or forward that only looks elsewhere in the same experiment keeps its runs. */
  #revisit(link: string): boolean {
    const { job } = this;
    if (!job || this.#keepsAddress) return false;
    try {
      const isSame = withStudy(Study.open(link), (study) => {
        if (simulated(study) !== job.simulated) return false;
        const { provenance, watch } = study.outline();
        if (provenance?.fingerprint !== job.outline.provenance?.fingerprint) return false;
        job.setFocus(watch);
        return true;
      });
      if (!isSame) return false;
    } catch {
      // Opening it afresh tells the reader what is wrong.
      return false;
    }
    this.mode = address.modeOf(link) ?? (job.outline.watch ? "watch" : "compare");
    this.attend();
    return true;
  }

  /** Makes an experiment the current one, or if it cannot be made, keeps the reason. */
  attempt(place: string, make: () => Study, arrival: Arrival): boolean {
    let study: Study;
    try {
      study = make();
    } catch (error) {
      this.refuse(place, error);
      this.changed();
      return false;
    }
    this.adopt(study, arrival);
    return true;
  }

  refuse(place: string, error: unknown, prefix = ""): void {
    if (error instanceof WebAssembly.RuntimeError) throw error;
    const message = prefix + (error instanceof Error ? error.message : String(error));
    const { line = null, waiting, otherTrace } = error as Partial<Problem & Refusal>;
    this.refusal = { place, message, line, waiting, otherTrace };
  }

  adopt(study: Study, arrival: Arrival): void {
    const { step, asks = false, edit = false, text, standsIn = false, isPreset = false, mode } = arrival;
    const shown = this.mode === "compare" && this.picture ? this.job?.outline.title : undefined;
    const job: Job = new Job(study, this.#pool, shown, () => {
      this.#keepAddress();
      if (job.status === "done" && !this.#dragging) address.flush();
      this.changed();
    });
    job.isPreset = isPreset;
    const { trace } = job.outline;
    if (trace) share(trace.key, () => study.packedTrace());
    if (trace && !trace.is_linked) void keepTrace(trace.key, () => study.packedTrace());
    this.#hideFiles();
    this.#earlierPicture = this.picture;
    this.job?.discard();
    this.job = job;
    this.refusal = undefined;
    this.revisiting = false;
    this.#keepsAddress = standsIn;
    this.#ownText = text !== undefined;
    this.#isGiven = arrival.isGiven ?? false;
    this.#chosen = arrival.chosen ?? (edit ? this.#chosen : []);
    this.draft.follow(text ?? study.shortToml());
    if (!edit) this.removed = new RemovedSettings();
    this.removed.note(job.outline);
    this.#asks = asks;
    const leavesSurvey = address.isSurvey(this.mode);
    this.mode = mode ?? (edit ? this.mode : job.outline.watch ? "watch" : "compare");
    if (step) address.push(this.#address(), { ...this.#visit(), text });
    if (leavesSurvey) scrollTo(0, 0);
    // What a hunt found outlasts a look at it, and the way back.
    if (this.huntRunner.busy || (step && this.mode !== "watch")) this.huntRunner.clear();
    this.attend();
  }
}
