// The state of the page, and all that the reader can do to it.

import { type Catalog, decode, fileLimit, type Listed, type Problem, Study } from "../pkg/commitlab_wasm.js";
import * as address from "./address.ts";
import { Job, type Picture } from "./job.ts";
import type { Pool } from "./pool.ts";

export type Tab = "quick" | "all" | "text";

/** Input that was refused. `place` is "link", "file", "text", or the control that it came from. */
export interface Refusal {
  place: string;
  message: string;
  line: number | null;
  /** What the reader typed, which the control goes on showing. */
  typed?: string;
}

interface Arrival {
  /** Whether Back should lead to what was there before. */
  step: boolean;
  /** Whether a large experiment waits for a click. */
  asks?: boolean;
  /** Whether it is a change to the current experiment, and not another one. */
  edit?: boolean;
}

/** A link or file that needs longer than this does not start by itself. */
const PATIENCE_SECONDS = 4;

export class Session {
  readonly catalog: Catalog;
  readonly changed: () => void;
  job: Job | undefined;
  refusal: Refusal | undefined;
  tab: Tab = "quick";
  /** The text form as the reader left it. While `unapplied`, nothing else replaces it. */
  text = "";
  unapplied = false;
  /** The entries that the experiment has or had, so that one that was unticked can be ticked again. */
  entries: Listed[] = [];

  readonly #pool: Pool;
  #earlierPicture: Picture | undefined;
  #dragging = false;
  /** The address holds a link that was refused, and keeps it until the reader moves on. */
  #keepsAddress = false;

  constructor(pool: Pool, catalog: Catalog, changed: () => void) {
    this.#pool = pool;
    this.catalog = catalog;
    this.changed = changed;
  }

  /** The current job's picture, or until it has one, the last that there was. */
  get picture(): Picture | undefined {
    return this.job?.picture ?? this.#earlierPicture;
  }

  openAddress(): void {
    const link = address.read();
    if (link && this.#attempt("link", () => Study.open(link), { step: false, asks: true })) return;
    const refusal = link ? this.refusal : undefined;
    if (!link || !this.job)
      this.#attempt("link", () => Study.preset(this.catalog.presets[0]?.name ?? ""), { step: false }, !!link);
    this.#keepsAddress = !!link;
    this.refusal = refusal;
    this.changed();
  }

  openPreset(name: string): void {
    this.#attempt("preset", () => Study.preset(name), { step: true });
  }

  async openFile(file: File): Promise<void> {
    let text: string | undefined;
    try {
      // One byte past the limit is enough to be refused.
      text = decode(new Uint8Array(await file.slice(0, fileLimit() + 1).arrayBuffer()));
      this.#adopt(Study.open(text), { step: true, asks: true });
    } catch (error) {
      this.#refuse("file", error, `${file.name}: `);
    }
    // A short file goes into the text form with its comments, and if it is wrong, to be put right there.
    if (text !== undefined && !this.unapplied && text.length < 20_000) {
      this.text = text;
      this.unapplied = this.refusal !== undefined;
      if (this.unapplied) this.tab = "text";
    }
    this.changed();
  }

  /** Changes the experiment from a control. While `dragging`, the changes make one step in the history. */
  edit(place: string, change: (study: Study) => Study, typed?: string, dragging = false): void {
    const study = this.job?.study;
    if (!study) return;
    const step = !this.#dragging;
    if (this.#attempt(place, () => change(study), { step, edit: true })) {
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

  type(text: string): void {
    this.text = text;
    this.unapplied = true;
    this.changed();
  }

  applyText(): void {
    if (this.#attempt("text", () => Study.open(this.text), { step: true, asks: true })) {
      this.unapplied = false;
      this.changed();
    }
  }

  discardText(): void {
    this.text = this.job?.study.shortToml() ?? "";
    this.unapplied = false;
    this.refusal = undefined;
    this.changed();
  }

  setView(view: Parameters<Job["setView"]>[0]): void {
    try {
      this.job?.setView(view);
      if (this.job && !this.unapplied) this.text = this.job.study.shortToml();
      address.flush();
    } catch (error) {
      this.#refuse("view", error);
    }
    this.changed();
  }

  show(tab: Tab): void {
    this.tab = tab;
    this.changed();
  }

  #attempt(place: string, make: () => Study, arrival: Arrival, keepsAddress = false): boolean {
    let study: Study;
    try {
      study = make();
    } catch (error) {
      this.#refuse(place, error);
      this.changed();
      return false;
    }
    this.#adopt(study, arrival, keepsAddress, place === "text");
    return true;
  }

  #refuse(place: string, error: unknown, prefix = ""): void {
    const message = prefix + (error instanceof Error ? error.message : String(error));
    this.refusal = { place, message, line: (error as Partial<Problem>).line ?? null };
  }

  #adopt(study: Study, { step, asks, edit }: Arrival, keepsAddress = false, keepsText = false): void {
    const job: Job = new Job(study, this.#pool, () => {
      if (!this.#keepsAddress) address.replace(study.link(""));
      if (job.status === "done" && !this.#dragging) address.flush();
      this.changed();
    });
    this.#earlierPicture = this.picture;
    this.job?.discard();
    this.job = job;
    this.refusal = undefined;
    this.#keepsAddress = keepsAddress;
    if (!this.unapplied && !keepsText) this.text = study.shortToml();
    const earlier = edit ? this.entries : [];
    const isNew = (entry: Listed) => !earlier.some((known) => known.json === entry.json);
    this.entries = [...earlier, ...job.outline.protocols.filter(isNew)];
    if (step) address.push(study.link(""));

    if (asks && job.expectedSeconds > PATIENCE_SECONDS) {
      this.#pool.cancel();
      this.changed();
    } else {
      job.start();
    }
  }
}
