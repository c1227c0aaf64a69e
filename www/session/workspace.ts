// What the page shows: the current experiment, with what the reader has made of it, and the mode.

import type { Picture } from "../runners/chart-renderer.ts";
import type { Job } from "../runners/job.ts";
import { type Mode, usualMode, withMode } from "./address.ts";
import type { View } from "./choices.ts";
import { Draft } from "./draft.ts";
import { OpenedSettings } from "./opened-settings.ts";
import { ChartReferences } from "./references.ts";
import { RemovedSettings } from "./removed-settings.ts";

/** How an experiment relates to the one before it, and to what the reader has written or chosen. */
export interface Replacement {
  /** It is a change to the current experiment, and not another one. */
  edit?: boolean;
  /** It may be the reader's own change to one that they opened: their text, or a step of their history. */
  resumes?: boolean;
  /** The reader's own text for it, with its comments. */
  text?: string;
  /** The keys of its view that the reader has chosen by clicking. An edit keeps those of the experiment before. */
  chosen?: (keyof View)[];
  /** Where it opens. By default an edit stays, and any other opens in its usual mode. */
  mode?: Mode;
}

/** What Write is asked to open. With nothing, that is the experiment's script, or else the last draft. */
export interface WantedScript {
  /** One of the experiment's scripts, and a line of it. */
  name?: string;
  line?: number | null;
  /** The id of a draft. */
  draft?: string;
  file?: { name: string; text: string };
  /** The last draft joins the current experiment, and does not bring its own. */
  joins?: boolean;
}

export class Workspace {
  job: Job | undefined;
  mode: Mode = "compare";
  /** Which lesson is open, as the address says it. */
  lesson = "";
  /** What the reader asks in the Choose view, as the address says it. */
  question = "";
  /** It has just come with a link, and is to be answered. */
  isQuestionNew = false;
  /** The experiment is one that Hunt or Verify has made, to show a failure. */
  isFailure = false;
  wantedScript: WantedScript = {};
  /** The id of the draft that is open in Write. */
  scriptDraft: string | undefined;
  readonly draft = new Draft();
  removed = new RemovedSettings();
  readonly opened = new OpenedSettings();
  readonly references = new ChartReferences();
  /** The keys of the view that the reader has chosen by clicking. */
  chosen: (keyof View)[] = [];

  #earlierPicture: Picture | undefined;
  #hasOwnText = false;

  /** The current job's picture, or until it has one, the last that there was. */
  get picture(): Picture | undefined {
    return this.job?.picture ?? this.#earlierPicture;
  }

  get title(): string | undefined {
    const titles: Partial<Record<Mode, string>> = { learn: "Learn", papers: "Papers", overview: "Overview" };
    return titles[this.mode] ?? this.job?.outline.title;
  }

  link(base: string): string {
    if (this.mode === "learn") return `${base}#show=learn${this.lesson && `&${this.lesson}`}`;
    if (this.mode === "write" && !this.job?.scripts.length) return `${base}#show=write`;
    return this.job ? this.leadingHere(this.job.study.link(base)) : base;
  }

  /** A link to the experiment, made to open on what is shown. */
  leadingHere(link: string): string {
    const inMode = withMode(link, this.mode, this.job ? usualMode(this.job.outline) : "compare");
    return this.question ? inMode.replace("&show=choose", (shown) => `${shown}&ask=${this.question}`) : inMode;
  }

  replace(job: Job, { edit = false, resumes = false, text, chosen, mode }: Replacement): void {
    this.#earlierPicture = this.picture;
    this.job?.discard();
    if (this.job) this.references.retire(this.job);
    this.job = job;
    this.#hasOwnText = text !== undefined;
    this.draft.follow(text ?? job.study.shortToml());
    if (!edit) {
      this.chosen = [];
      this.isFailure = false;
      this.removed = new RemovedSettings();
      this.mode = usualMode(job.outline);
    }
    if (resumes) this.opened.resume(job.outline);
    else if (!edit) this.opened.open(job.outline);
    this.opened.note(job.outline);
    this.removed.note(job.outline);
    this.chosen = chosen ?? this.chosen;
    this.mode = mode ?? this.mode;
  }

  setView(view: Partial<View>): void {
    this.job?.setView(view);
    this.chosen = [...new Set([...this.chosen, ...(Object.keys(view) as (keyof View)[])])];
  }

  /** Brings the text form up to date, unless it holds the reader's own words. */
  refreshText(): void {
    if (this.job && !this.#hasOwnText) this.draft.follow(this.job.study.shortToml());
  }
}
