// Makes an experiment the current one, wherever it comes from.

import type { Study } from "../../pkg/commitlab_wasm.js";
import { Job } from "../runners/job.ts";
import { share } from "../workers/messages.ts";
import { flush, isSurvey } from "./address.ts";
import type { AddressWriter } from "./address-writer.ts";
import { keepTrace } from "./kept-traces.ts";
import type { Refusals } from "./refusals.ts";
import type { Runners } from "./runners.ts";
import type { Replacement, Workspace } from "./workspace.ts";

/** The state that the reader's actions change, and the call that has the page drawn anew. */
export interface PageState {
  workspace: Workspace;
  addressWriter: AddressWriter;
  runners: Runners;
  refusals: Refusals;
  changed: () => void;
}

/** How an experiment comes to be the current one. */
export interface LoadOptions extends Replacement {
  /** Back leads to what was there before. */
  step?: boolean;
  /** If it is large, it waits for a click. */
  asks?: boolean;
  /** It is someone's link, whose fingerprint or lack of one the address keeps. */
  isGiven?: boolean;
  /** It is a preset as it comes. */
  isPreset?: boolean;
  /** It stands in for a link that was refused, which the address keeps. */
  standsIn?: boolean;
}

export class Loader {
  /** The reader came to this experiment by Back or Forward, and not by someone's link. */
  revisiting = false;
  /** What was left out or assumed when the trace with this key was read for a link. */
  traceWarnings: { key?: string; warnings: string[] } = { warnings: [] };

  readonly #page: PageState;

  constructor(page: PageState) {
    this.#page = page;
  }

  /** Loads an experiment, or if it cannot be made, keeps the reason. */
  tryLoad(place: string, make: () => Study, options: LoadOptions): boolean {
    let study: Study;
    try {
      study = make();
    } catch (error) {
      this.#page.refusals.note(place, error);
      this.#page.changed();
      return false;
    }
    this.load(study, options);
    return true;
  }

  load(study: Study, options: LoadOptions): void {
    const { workspace, addressWriter, runners, refusals } = this.#page;
    const leavesSurvey = isSurvey(workspace.mode);
    const job = this.#newJob(study);
    job.isPreset = options.isPreset ?? false;
    const { trace } = job.outline;
    if (trace) share(trace.key, () => study.packedTrace());
    if (trace && !trace.is_linked) void keepTrace(trace.key, () => study.packedTrace());

    runners.hideFiles();
    // A link that nobody has given is the page's own, which a reload or Back has come to.
    workspace.replace(job, { resumes: options.isGiven === false, ...options });
    if (options.step) workspace.opened.keep();
    refusals.clear();
    this.revisiting = false;
    addressWriter.isSuspended = options.standsIn ?? false;
    addressWriter.isGiven = options.isGiven ?? false;
    if (options.step) addressWriter.push(options.text);
    if (leavesSurvey) scrollTo(0, 0);

    // What a search found outlasts a look at it, and the way back.
    for (const search of [runners.huntRunner, runners.verifier]) {
      if (search?.busy || (options.step && workspace.mode !== "watch")) search?.clear();
    }
    runners.asks = options.asks ?? false;
    runners.start();
  }

  #newJob(study: Study): Job {
    const { workspace, addressWriter, runners, changed } = this.#page;
    const shown = workspace.mode === "compare" && workspace.picture ? workspace.job?.outline.title : undefined;
    const job: Job = new Job(study, runners.pool, workspace.references.data, shown, () => {
      addressWriter.update();
      if (job.status === "done" && !addressWriter.isDragging) flush();
      changed();
    });
    return job;
  }
}
