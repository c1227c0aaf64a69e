// The text form. What the reader has typed and not yet run outlasts other changes, and a reload.

import { stored } from "./storage.ts";

const KEY = "commitlab-draft";

export class Draft {
  /** The current experiment, in the reader's own words if it came from them. */
  #applied = "";
  #typed = stored((storage) => storage.getItem(KEY)) ?? undefined;

  get text(): string {
    return this.#typed ?? this.#applied;
  }

  get unapplied(): boolean {
    return this.#typed !== undefined;
  }

  follow(experiment: string): void {
    this.#applied = experiment;
  }

  type(text: string): void {
    this.#typed = text;
    stored((storage) => storage.setItem(KEY, text));
  }

  discard(): void {
    this.#typed = undefined;
    stored((storage) => storage.removeItem(KEY));
  }
}
