// The text form. What the reader has typed and not yet run outlasts other changes, and a reload.

import { stored } from "../browser/storage.ts";

const KEY = "commitlab-draft";
const ORIGINAL_KEY = "commitlab-draft-original";

export class Draft {
  /** The current experiment, in the reader's own words if it came from them. */
  #applied = "";
  #typed = stored((storage) => storage.getItem(KEY)) ?? undefined;
  #original = stored((storage) => storage.getItem(ORIGINAL_KEY)) ?? "";

  get text(): string {
    return this.#typed ?? this.#applied;
  }

  /** The text as it was before the reader began to type. */
  get original(): string {
    return this.unapplied ? this.#original : this.#applied;
  }

  get unapplied(): boolean {
    return this.#typed !== undefined;
  }

  follow(experiment: string): void {
    this.#applied = experiment;
  }

  type(text: string): void {
    this.#original = this.original;
    this.#typed = text;
    stored((storage) => {
      storage.setItem(KEY, text);
      storage.setItem(ORIGINAL_KEY, this.#original);
    });
  }

  discard(): void {
    this.#typed = undefined;
    stored((storage) => {
      storage.removeItem(KEY);
      storage.removeItem(ORIGINAL_KEY);
    });
  }
}
