// Changing the current experiment: by a control, by a fault, or as text.

import type { Study } from "../../pkg/commitlab_wasm.js";
import { open } from "../studies.ts";
import { flush } from "./address.ts";
import { carryOver, type View } from "./choices.ts";
import type { Loader, LoadOptions, PageState } from "./loader.ts";

export type Tab = "quick" | "all" | "text";

export class Editor {
  tab: Tab;

  readonly #page: PageState;
  readonly #loader: Loader;

  constructor(page: PageState, loader: Loader) {
    this.#page = page;
    this.#loader = loader;
    this.tab = page.workspace.draft.unapplied ? "text" : "quick";
  }

  show(tab: Tab): void {
    this.tab = tab;
    this.#page.changed();
  }

  /** Changes the experiment from a control. While `dragging`, the changes make one step in the history. */
  edit(place: string, change: (study: Study) => Study, typed?: string, dragging = false): void {
    const { workspace, addressWriter, refusals, changed } = this.#page;
    const study = workspace.job?.study;
    if (!study) return;
    if (this.#loader.tryLoad(place, () => change(study), { step: !addressWriter.isDragging, edit: true })) {
      addressWriter.isDragging = dragging;
    } else if (refusals.last) {
      refusals.last.typed = typed;
      changed();
    }
  }

  endDrag(): void {
    this.#page.addressWriter.isDragging = false;
    flush();
  }

  /** Replaces the scripted faults, each given as JSON. The same transaction stays in sight, at the same instant. */
  setFaults(faults: string[]): void {
    this.#page.runners.savePlayhead();
    this.edit("fault", (study) => study.set("faults.script", `[${faults.join(",")}]`));
  }

  applyText(): void {
    const { draft, job, mode, chosen } = this.#page.workspace;
    const { text } = draft;
    const options: LoadOptions = { step: true, asks: true, resumes: true, text, mode };
    const make = (): Study => {
      const study = open(text);
      if (job) options.chosen = carryOver(study, draft, job.outline, chosen);
      return study;
    };
    if (this.#loader.tryLoad("text", make, options)) this.discardText();
  }

  discardText(): void {
    const { workspace, refusals, changed } = this.#page;
    workspace.draft.discard();
    refusals.clear();
    changed();
  }

  setView(view: Partial<View>): void {
    const { workspace, addressWriter, refusals, changed } = this.#page;
    try {
      workspace.setView(view);
      addressWriter.update();
      workspace.refreshText();
      flush();
    } catch (error) {
      refusals.note("view", error);
    }
    changed();
  }
}
