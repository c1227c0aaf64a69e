// Keeps the address bar in step with the workspace.

import * as address from "./address.ts";
import type { Workspace } from "./workspace.ts";

export class AddressWriter {
  /** The address holds another link than the workspace's, and must stay as it is. */
  isSuspended = false;
  /** The experiment is someone's link, whose fingerprint or lack of one the address keeps. */
  isGiven = false;
  /** A slider is being dragged, and its changes make one step in the history. */
  isDragging = false;

  readonly #workspace: Workspace;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  /** Makes a step that Back can undo. `text` is the reader's own for the experiment. */
  push(text: string | undefined): void {
    address.push(this.#fragment(), { ...this.#visit(), text });
  }

  /** Rewrites the current step. */
  update(): void {
    if (!this.isSuspended) address.replace(this.#fragment(), this.#visit());
  }

  /** Unlike a link that is copied, the address does not swap a saved fingerprint for that of this page's run. */
  #fragment(): string {
    const { job, mode } = this.#workspace;
    if (!job || this.#isOwn || mode === "learn") return this.#workspace.link("");
    return this.#workspace.leadingHere(job.study.linkAsGiven(""));
  }

  get #isOwn(): boolean {
    return !this.isGiven && !this.#workspace.job?.outline.provenance;
  }

  #visit(): address.Visit {
    const { job, chosen, mode, scriptDraft } = this.#workspace;
    const trace = job?.outline.trace;
    const draft = mode === "write" ? scriptDraft : undefined;
    return { chosen, draft, trace: trace?.is_linked ? undefined : trace?.key, isOwn: this.#isOwn };
  }
}
