// Going elsewhere: to a link, a preset, another mode, or another run to watch.

import { type Catalog, type Focus, Study, shelve } from "../../pkg/commitlab_wasm.js";
import { open, setFocus, simulated, withStudy } from "../studies.ts";
import * as address from "./address.ts";
import { keptTrace } from "./kept-traces.ts";
import { lessonDraft } from "./lesson-draft.ts";
import type { Loader, PageState } from "./loader.ts";
import type { WantedScript } from "./workspace.ts";

export const FIRST_PRESET = "pptc-disconnection";
/** The preset that a reader makes into their own system. */
export const OWN_SYSTEM = "my-shop";

/** A trace that has been damaged in storage is passed over, and the page asks for its file. */
function offer(packed: Uint8Array): void {
  try {
    shelve(packed);
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) throw error;
  }
}

export class Navigation {
  readonly #page: PageState;
  readonly #loader: Loader;
  readonly #catalog: Catalog;
  /** Counts the times that the address has been opened. */
  #openings = 0;

  constructor(page: PageState, loader: Loader, catalog: Catalog) {
    this.#page = page;
    this.#loader = loader;
    this.#catalog = catalog;
  }

  async openAddress(): Promise<void> {
    const { workspace, addressWriter } = this.#page;
    const { link, visit } = address.read();
    const opening = ++this.#openings;
    if (visit?.trace && visit.trace !== workspace.job?.outline.trace?.key) {
      // Meanwhile the job that is being left must not write its own address.
      addressWriter.isSuspended = true;
      const packed = await keptTrace(visit.trace);
      if (opening !== this.#openings) return;
      if (packed) offer(packed);
    }
    this.#open(link && visit?.isOwn ? address.withoutFingerprint(link) : link, visit);
  }

  openPreset(name: string): void {
    const isListed = this.#catalog.presets.some((preset) => preset.name === name);
    const shown = this.#page.workspace.mode;
    const mode = (shown === "break" || shown === "choose") && isListed ? shown : undefined;
    this.#loader.tryLoad("preset", () => Study.preset(name), { step: true, isPreset: true, mode });
  }

  /** Opens the experiment in which Hunt or Verify has found a failure. */
  openFailure(experiment: string): void {
    const isOpen = this.#loader.tryLoad("file", () => Study.open(experiment), { step: true, mode: "watch" });
    if (isOpen) this.#page.workspace.isFailure = true;
  }

  /** Watches a run of a survey's experiment. */
  visit(link: string, focus: Partial<Focus>): void {
    const make = (): Study => {
      const study = Study.open(link);
      setFocus(study, focus);
      return study;
    };
    this.#loader.tryLoad("link", make, { step: true });
  }

  go(mode: address.Mode): void {
    const { workspace, addressWriter, runners } = this.#page;
    runners.hideFiles();
    if (workspace.mode !== mode) scrollTo(0, 0);
    workspace.mode = mode;
    workspace.refreshText();
    addressWriter.isSuspended = false;
    addressWriter.push(history.state?.text);
    runners.start();
  }

  /** Goes to the Choose view. The experiment that the page opens with is nobody's system, and gives way to one. */
  choose(): void {
    const { job } = this.#page.workspace;
    const first = this.#catalog.presets.find(({ name }) => name === FIRST_PRESET);
    if (job?.isPreset && job.outline.title === first?.title) {
      this.#loader.tryLoad("preset", () => Study.preset(OWN_SYSTEM), { step: true, isPreset: true, mode: "choose" });
    } else {
      this.go("choose");
    }
  }

  write(wanted: WantedScript): void {
    this.#page.workspace.wantedScript = wanted;
    this.go("write");
  }

  /** Goes to the list of lessons, or to what `place` names, such as `lesson=blocking`. */
  learn(place: string): void {
    this.#page.workspace.lesson = place;
    this.go("learn");
  }

  /** Opens a lesson from its text. One that is refused goes to the writer, with the reason. */
  async tryLesson(text: string): Promise<void> {
    const { client } = this.#page.runners.player;
    try {
      await client.ask("lessonCard", text);
      this.learn(`l=${await client.ask("packLesson", text)}`);
    } catch (error) {
      lessonDraft.write(text, (error as Error).message);
      if (this.#page.workspace.mode === "learn" && this.#page.workspace.lesson === "write") this.#page.changed();
      else this.learn("write");
    }
  }

  /** Watches another run or transaction. What `focus` leaves out stays as it is. */
  watch(focus: Partial<Focus>): void {
    const { workspace, runners, refusals, changed } = this.#page;
    try {
      const shown = workspace.mode === "watch" ? runners.player.overview?.focus : workspace.job?.outline.watch;
      workspace.job?.setFocus({ ...shown, at: null, step: null, ...focus });
      refusals.clear();
      this.go("watch");
    } catch (error) {
      refusals.note("focus", error);
      changed();
    }
  }

  #open(link: string | undefined, visit: address.Visit | undefined): void {
    const { workspace, addressWriter, runners, refusals, changed } = this.#page;
    const loader = this.#loader;
    const { text, chosen, isOwn } = visit ?? {};
    const openFirst = (): Study => Study.preset(FIRST_PRESET);
    const revisiting = visit !== undefined && workspace.job !== undefined;
    const mode = address.modeOf(link ?? "");
    workspace.lesson = address.lessonOf(link ?? "");
    workspace.wantedScript = { draft: visit?.draft };
    workspace.scriptDraft = visit?.draft;
    if (mode === "choose") {
      workspace.question = address.questionOf(link ?? "");
      workspace.isQuestionNew = workspace.question !== "";
    }
    if (link?.endsWith("#show=choose")) {
      loader.tryLoad("link", () => Study.preset(OWN_SYSTEM), { mode, isPreset: true });
    } else if (link?.endsWith("#show=write")) {
      // The preset stands in until Write has found a script.
      loader.tryLoad("link", openFirst, { mode, isPreset: true });
    } else if (mode && !address.holdsExperiment(mode) && workspace.job) {
      addressWriter.isSuspended = false;
      runners.hideFiles();
      workspace.mode = mode;
      runners.start();
    } else if (!link || !address.holdsExperiment(mode)) {
      loader.tryLoad("link", openFirst, { mode, isPreset: true });
    } else if (revisiting && this.#revisit(link)) {
      loader.revisiting = true;
    } else if (loader.tryLoad("link", () => open(link), { asks: true, text, chosen, isGiven: !isOwn, mode })) {
      loader.revisiting = revisiting;
    } else {
      const refusal = refusals.last;
      if (!workspace.job) loader.tryLoad("link", openFirst, { standsIn: true });
      addressWriter.isSuspended = true;
      refusals.last = refusal;
    }
    changed();
  }

  /** A step back or forward that only looks elsewhere in the same experiment keeps its runs. */
  #revisit(link: string): boolean {
    const { workspace, addressWriter, runners } = this.#page;
    const { job } = workspace;
    if (!job || addressWriter.isSuspended) return false;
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
    workspace.mode = address.modeOf(link) ?? address.usualMode(job.outline);
    runners.start();
    return true;
  }
}
