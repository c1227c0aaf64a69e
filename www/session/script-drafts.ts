// The scripts that the reader has written, kept in the browser. Each has a key of its own, so tabs can write at once.

import { remembered } from "../browser/storage.ts";

const PREFIX = "commitlab-script ";

export interface ScriptDraft {
  id: string;
  /** The name of its protocol. */
  name: string;
  /** What it began as, such as an example's title. */
  origin: string;
  /** As it was typed, with any errors. */
  text: string;
  /** The experiment that it is part of, and the script there. That is the last text with a valid declaration. */
  experiment: string;
  applied: string;
  /** When it was last kept. It is 0 until the reader changes something. */
  time: number;
}

function newId(): string {
  return crypto.getRandomValues(new Uint32Array(2)).join("-");
}

/** What is in storage may be damaged. */
function read(id: string): ScriptDraft | undefined {
  const draft = remembered((storage) => JSON.parse(storage.getItem(PREFIX + id) ?? "null"));
  const texts = [draft?.name, draft?.origin, draft?.text, draft?.experiment, draft?.applied];
  return texts.every((text) => typeof text === "string") && Number.isFinite(draft.time) ? { ...draft, id } : undefined;
}

export function newDraft(name: string, origin: string, script: string, experiment: string): ScriptDraft {
  return { id: newId(), name, origin, text: script, experiment, applied: script, time: 0 };
}

export class ScriptDrafts {
  /** Those that the browser has refused to keep. They last as long as the page. */
  readonly #refused = new Map<string, ScriptDraft>();
  /** For each draft, the text that this tab last read or wrote. */
  readonly #seen = new Map<string, string>();
  #listed: ScriptDraft[] | undefined;

  /** `changed` is called when another tab changes them. */
  constructor(changed: () => void) {
    addEventListener("storage", ({ key }) => {
      if (key !== null && !key.startsWith(PREFIX)) return;
      this.#listed = undefined;
      changed();
    });
  }

  /** The newest comes first. */
  get all(): ScriptDraft[] {
    if (this.#listed) return this.#listed;
    const keys = remembered((storage) => Object.keys(storage).filter((key) => key.startsWith(PREFIX))) ?? [];
    const ids = new Set([...keys.map((key) => key.slice(PREFIX.length)), ...this.#refused.keys()]);
    this.#listed = [...ids].flatMap((id) => this.#refused.get(id) ?? read(id) ?? []).sort((a, b) => b.time - a.time);
    return this.#listed;
  }

  /** A draft to work on. */
  take(id: string): ScriptDraft | undefined {
    const kept = read(id);
    if (kept) this.#seen.set(id, kept.text);
    return this.#refused.get(id) ?? kept;
  }

  isRefused({ id }: ScriptDraft): boolean {
    return this.#refused.has(id);
  }

  /** If another tab has changed the draft meanwhile, that tab's stays, and this one gets a new id. */
  keep(draft: ScriptDraft): void {
    const kept = read(draft.id);
    this.#refused.delete(draft.id);
    if (kept && kept.text !== this.#seen.get(draft.id)) draft.id = newId();
    draft.time = Date.now();
    const isKept = remembered((storage) => {
      storage.setItem(PREFIX + draft.id, JSON.stringify(draft));
      return true;
    });
    if (isKept) this.#seen.set(draft.id, draft.text);
    else this.#refused.set(draft.id, draft);
    this.#listed = undefined;
  }

  remove({ id }: ScriptDraft): void {
    remembered((storage) => storage.removeItem(PREFIX + id));
    this.#refused.delete(id);
    this.#listed = undefined;
  }
}
