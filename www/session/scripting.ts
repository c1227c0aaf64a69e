// The script that is open in Write, and what the reader can do to it.
//
// The script is part of the current experiment, so the address and every other view follow each edit. The draft also has
// what an experiment cannot hold, such as a declaration with an error.

import { type Listed, type ScriptProblem, Study } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import { ScriptPreview, type Subject } from "../runners/script-preview.ts";
import { ScriptTests } from "../runners/script-tests.ts";
import { Verifier } from "../runners/verifier.ts";
import { setFocus, withStudy } from "../studies.ts";
import { WorkerClient } from "../workers/client.ts";
import { scriptProblem } from "../workers/failures.ts";
import type { ScriptLibrary } from "../workers/queries.ts";
import { flush } from "./address.ts";
import type { Session } from "./index.ts";
import { newDraft, type ScriptDraft, ScriptDrafts } from "./script-drafts.ts";
import { markSolved } from "./solved-exercises.ts";
import { verifySettings } from "./verify-settings.ts";
import type { WantedScript } from "./workspace.ts";

/** Keys that follow one another sooner than this make one edit. */
const TYPING_MS = 60;
const FIRST_NAME = "mine";
const FIRST_EXAMPLE = "2pc";

/** What is asked of the editor. */
export interface Pointer {
  /** Takes the cursor to a line. */
  goTo(line: number): void;
  /** Marks the lines behind the playhead's step. */
  mark(lines: number[]): void;
}

export class Scripting {
  draft: ScriptDraft | undefined;
  library: ScriptLibrary | undefined;
  /** Why Write could not start. */
  failure = "";
  /** Another tab has changed this draft, so this one has gone on with a copy. */
  isCopy = false;
  readonly drafts: ScriptDrafts;
  readonly preview: ScriptPreview;
  readonly tests: ScriptTests;
  readonly verifier: Verifier;

  readonly #session: Session;
  readonly #pointer: Pointer;
  readonly #client = new WorkerClient({ hasRhai: true });
  /** Why the experiment does not take the draft's text. */
  #refusal: ScriptProblem | undefined;
  #typing: ReturnType<typeof setTimeout> | undefined;
  /** The experiment is being changed from here, and needs no following. */
  #isLoading = false;
  /** Counts the changes of experiment and view. What was begun before one is given up. */
  #turn = 0;

  constructor(session: Session, pointer: Pointer) {
    this.#session = session;
    this.#pointer = pointer;
    this.drafts = new ScriptDrafts(session.changed);
    this.tests = new ScriptTests(session.runners.pool, session.changed);
    this.verifier = new Verifier(session.changed);
    this.preview = new ScriptPreview(this.#client, session.changed, () => {
      if (this.isDiagramFresh) pointer.mark(this.preview.player.lines);
    });
  }

  get entry(): Listed | undefined {
    return this.#session.workspace.job?.scripts.find(({ name }) => name === this.draft?.name);
  }

  get isBusy(): boolean {
    return !this.entry || this.#typing !== undefined || this.preview.isBusy;
  }

  /** The diagram is of the text as it stands. */
  get isDiagramFresh(): boolean {
    return this.preview.shown?.script === this.draft?.applied && this.#typing === undefined && !this.#refusal;
  }

  /** Why the text cannot be run at all. */
  get obstacle(): ScriptProblem | undefined {
    return this.#refusal ?? this.preview.problem;
  }

  /** That, or else what stops the run on show. */
  get problem(): ScriptProblem | undefined {
    return this.obstacle ?? this.preview.player.overview?.stop ?? undefined;
  }

  /** Links and the other views have an earlier text. */
  get isUnapplied(): boolean {
    return this.#refusal !== undefined;
  }

  /** Leaves the workers to others. */
  stop(): void {
    this.#turn++;
    this.tests.stop();
    this.verifier.cancel();
    this.preview.stop();
  }

  /** Opens the script that the workspace asks for or holds. */
  follow(): void {
    if (this.#isLoading) return;
    const { workspace } = this.#session;
    const wanted = workspace.wantedScript;
    workspace.wantedScript = {};
    void this.#attempt(() => this.#open(wanted));
    void this.#attempt(() => this.#library());
  }

  type(text: string): void {
    if (!this.draft) return;
    this.draft.text = text;
    this.#keep(this.draft);
    clearTimeout(this.#typing);
    this.#typing = setTimeout(() => this.#apply(), TYPING_MS);
    this.#session.changed();
  }

  openExample(name: string): void {
    void this.#attempt(() => this.#openExample(name, true));
  }

  openExercise(toml: string): void {
    this.#begin(Study.open(toml), true);
  }

  openDraft(id: string): void {
    const draft = this.drafts.take(id);
    if (draft) void this.#attempt(() => this.#restore(draft, true));
  }

  rename(name: string): void {
    const { draft, entry } = this;
    const { job } = this.#session.workspace;
    if (!draft || !entry || !job) return;
    const entries = job.outline.protocols.map((own) => ({ own, written: JSON.parse(own.json) }));
    const renamed = entries.map(({ own, written }) => (own.name === entry.name ? { ...written, name } : written));
    const change = (study: Study): Study =>
      withStudy(study.withScript(entry.name, draft.applied), (copy) => {
        // These may name it.
        setFocus(copy, null);
        copy.setView("baseline", '""');
        return copy.set("protocols", JSON.stringify(renamed));
      });
    this.#quietly(() => this.#session.editor.edit("script-name", change, name));
    if (this.#session.workspace.job === job) return;
    draft.name = name;
    this.#keep(draft);
    this.clearFindings();
    this.preview.clear();
    this.#apply();
  }

  /** The failure on show gets the value too. */
  setOption(key: string, value: string): void {
    const { editor, refusals } = this.#session;
    editor.edit(key, (study) => study.set(key, value), value);
    if (refusals.last || !this.draft) return;
    this.#keep(this.draft);
    this.preview.change({ settings: { ...this.preview.scene.settings, [key]: value } });
  }

  /** Goes to Compare, with this protocol listed beside the script. */
  compare(rival: string): void {
    const { workspace, loader, navigation } = this.#session;
    if (this.#typing !== undefined) this.#apply();
    const { job } = workspace;
    if (!job) return;
    const { protocols } = job.outline;
    if (protocols.some(({ label }) => label === rival)) {
      navigation.go("compare");
      return;
    }
    const entries = [...protocols.map(({ json }) => json), JSON.stringify(rival)];
    const make = (): Study => job.study.set("protocols", `[${entries.join(",")}]`);
    loader.tryLoad("rival", make, { step: true, edit: true, asks: true, mode: "compare" });
  }

  async test(kind: "hunt" | "test"): Promise<void> {
    if (this.#typing !== undefined) this.#apply();
    const subject = this.#subject();
    const outline = this.#session.workspace.job?.outline;
    if (!subject || this.#refusal) return;
    this.clearFindings();
    const finding = await this.tests.run(kind, subject);
    if (finding) this.#illustrate(finding.experiment, finding.passed);
    if (finding?.passed && kind === "test" && outline?.exercise) markSolved(outline.title);
  }

  async verify(): Promise<void> {
    if (this.#typing !== undefined) this.#apply();
    const { entry } = this;
    const { job } = this.#session.workspace;
    if (!entry || !job || this.#refusal) return;
    this.clearFindings();
    const report = await this.verifier.start(job, entry.label, verifySettings);
    if (report) this.#illustrate(report.experiment, report.verdict === "holds");
  }

  /** Stops any hunt, test or verification, and forgets what it found. */
  clearFindings(): void {
    this.tests.clear();
    this.verifier.clear();
  }

  /** A failure goes into the diagram, and a pass takes an earlier one out. */
  #illustrate(failure: string | null, hasPassed: boolean): void {
    if (failure) this.preview.showFailure(failure);
    else if (hasPassed && this.preview.scene.failure) this.preview.showFailure(undefined);
  }

  async #attempt(act: () => Promise<unknown>): Promise<void> {
    this.failure = "";
    try {
      await act();
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) throw error;
      this.failure = (error as Error).message;
    }
    this.#session.changed();
  }

  async #library(): Promise<ScriptLibrary> {
    this.library ??= await this.#client.ask("scriptLibrary");
    return this.library;
  }

  async #open({ name, line, draft: id, file, joins }: WantedScript): Promise<void> {
    const { job } = this.#session.workspace;
    if (!job) return;
    if (file) return this.#openFile(file.name, file.text);
    const named = (wanted?: string): Listed | undefined => job.scripts.find((own) => own.name === wanted);
    const visited = id === undefined ? undefined : this.#draftWith(id);
    const entry = named(name) ?? named(this.draft?.name) ?? job.scripts[0];
    if (visited) {
      if (named(visited.name)) this.#show(visited);
      else await this.#restore(visited, false);
    } else if (entry) {
      await this.#openEntry(job, entry);
    } else {
      await this.#openLast(joins);
    }
    if (line) this.#pointer.goTo(line);
  }

  /** A failure that comes from Break goes into the diagram, and a draft keeps its own experiment. */
  async #openEntry(job: Job, entry: Listed): Promise<void> {
    const { workspace } = this.#session;
    const { isFailure } = workspace;
    const experiment = job.study.shortToml();
    const known = this.#draftOf(entry);
    const origin = job.outline.title || "Untitled experiment";
    workspace.isFailure = false;
    if (known && isFailure) await this.#restore(known, false);
    else this.#show(known ?? newDraft(entry.name, origin, entry.script ?? "", experiment));
    if (isFailure) this.preview.showFailure(experiment);
  }

  #draftWith(id: string): ScriptDraft | undefined {
    return id === this.draft?.id ? this.draft : this.drafts.take(id);
  }

  /** The draft that a script in an experiment comes from, if it has not moved on since. */
  #draftOf({ name, script }: Listed): ScriptDraft | undefined {
    const found = [this.draft, ...this.drafts.all].find((own) => own?.name === name && own.applied === script);
    return found && this.#draftWith(found.id);
  }

  async #openLast(joins = false): Promise<void> {
    const [newest] = this.drafts.all;
    const last = this.draft ?? (newest && this.drafts.take(newest.id));
    if (last && joins) this.#show(last);
    else if (last) await this.#restore(last, false);
    else await this.#openExample(FIRST_EXAMPLE, false, joins);
  }

  async #openExample(name: string, step: boolean, joins = false): Promise<void> {
    const turn = this.#turn;
    const example = (await this.#library()).examples.find((own) => own.name === name);
    if (!example) throw new Error(`there is no example called “${name}”`);
    const experiment = await this.#client.ask("experimentFor", FIRST_NAME, example.script);
    if (turn !== this.#turn) return;
    if (joins) this.#show(newDraft(FIRST_NAME, example.title, example.script, experiment));
    else this.#begin(Study.open(experiment), step, example.title);
  }

  /** A file is an answer to the exercise that is open, or else starts an experiment of its own. */
  async #openFile(fileName: string, text: string): Promise<void> {
    const turn = this.#turn;
    const { job } = this.#session.workspace;
    const stem = fileName.replace(/\.rhai$/i, "").toLowerCase();
    // It could not be compared with a built-in protocol of the same name.
    const name = this.#session.catalog.protocols.some((card) => card.name === stem) ? `my-${stem}` : stem;
    const experiment = job?.outline.exercise
      ? job.study.shortToml()
      : await this.#emptyExperiment(name).catch(() => this.#emptyExperiment(FIRST_NAME));
    if (turn !== this.#turn) return;
    this.#begin(Study.open(experiment), false, fileName, text.replace(/\r\n?/g, "\n"));
  }

  async #emptyExperiment(name: string): Promise<string> {
    const empty = (await this.#library()).examples.find((own) => own.name === "empty");
    return this.#client.ask("experimentFor", name, empty?.script ?? "");
  }

  /** Starts a draft from the script of a study, or from `text` in its place. */
  #begin(study: Study, step: boolean, origin?: string, text?: string): void {
    const { protocols, title } = study.outline();
    const { name = FIRST_NAME, script } = protocols.find((own) => own.script !== null) ?? {};
    const draft = newDraft(name, origin ?? title, script ?? "", study.shortToml());
    draft.text = text ?? draft.text;
    this.#load(study, draft, step);
  }

  /** Opens a draft with the experiment that it was last part of. */
  async #restore(draft: ScriptDraft, step: boolean): Promise<void> {
    const turn = this.#turn;
    let study: Study;
    try {
      study = Study.open(draft.experiment);
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) throw error;
      // Its trace may be gone. The script can do without.
      const experiment = await this.#emptyExperiment(draft.name);
      if (turn !== this.#turn) return;
      study = Study.open(experiment);
    }
    this.#load(study, draft, step);
  }

  #load(study: Study, draft: ScriptDraft, step: boolean): void {
    const { loader, workspace } = this.#session;
    workspace.scriptDraft = draft.id;
    this.#quietly(() => loader.load(study, { step, asks: true, mode: "write" }));
    this.#show(draft);
  }

  #show(draft: ScriptDraft): void {
    const { workspace, addressWriter } = this.#session;
    if (draft !== this.draft) {
      this.clearFindings();
      this.preview.clear();
      this.isCopy = false;
    }
    this.draft = draft;
    workspace.scriptDraft = draft.id;
    this.#apply();
    addressWriter.update();
    flush();
  }

  /** Puts the draft's text into the experiment, and has the diagram follow. */
  #apply(): void {
    const { workspace, loader, runners, addressWriter, changed } = this.#session;
    const { draft } = this;
    clearTimeout(this.#typing);
    this.#typing = undefined;
    if (!draft || !workspace.job || workspace.mode !== "write") return;
    this.#refusal = undefined;
    for (const text of [draft.text, draft.applied]) {
      if (text === this.entry?.script) break;
      try {
        const study = workspace.job.study.withScript(draft.name, text);
        this.#quietly(() => loader.load(study, { edit: true, asks: runners.asks }));
        workspace.opened.acceptProtocols(workspace.job.outline);
        addressWriter.update();
        break;
      } catch (error) {
        if (error instanceof WebAssembly.RuntimeError) throw error;
        const reason = (error as Error).message;
        this.#refusal ??= scriptProblem(error) ?? {
          protocol: draft.name,
          line: null,
          column: null,
          handler: null,
          reason,
        };
      }
    }
    const subject = this.#subject();
    if (subject) {
      const isNew = subject.experiment !== draft.experiment;
      draft.applied = subject.entry.script ?? "";
      draft.experiment = subject.experiment;
      if (isNew && draft.time > 0) this.#keep(draft);
      this.preview.show(subject);
    }
    changed();
  }

  #subject(): Subject | undefined {
    const { entry } = this;
    const { job } = this.#session.workspace;
    return entry && job && { entry, experiment: job.study.shortToml() };
  }

  #keep(draft: ScriptDraft): void {
    const { workspace, addressWriter } = this.#session;
    this.drafts.keep(draft);
    if (draft.id === workspace.scriptDraft) return;
    this.isCopy = true;
    workspace.scriptDraft = draft.id;
    addressWriter.update();
    flush();
  }

  #quietly(load: () => void): void {
    this.#isLoading = true;
    try {
      load();
    } finally {
      this.#isLoading = false;
    }
  }
}
