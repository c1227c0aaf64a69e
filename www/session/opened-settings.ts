// The settings as the reader opened them, from a preset, a file or a link. Changes are shown against these.

import type { Control, Outline, Study } from "../../pkg/commitlab_wasm.js";
import { stored } from "../browser/storage.ts";
import { withStudy } from "../studies.ts";

const KEY = "commitlab-opened ";

type Setting = Pick<Control, "value" | "swept" | "origin">;

/** A setting's value, or its values if it is swept. */
export function valueText({ value, swept }: Setting): string {
  return swept?.join(", ") ?? value;
}

function protocolList({ protocols }: Outline): string {
  return `[${protocols.map((entry) => entry.json).join(",")}]`;
}

export class OpenedSettings {
  title = "";
  /** As the value of the key `protocols`. */
  protocols = "";
  #settings: Record<string, Setting> = {};

  /** Starts anew from this experiment. */
  open(outline: Outline): void {
    this.title = outline.title;
    this.protocols = protocolList(outline);
    this.#settings = {};
    this.note(outline);
  }

  /** After a reload, or a step back, it goes on from what was last opened under this title. */
  resume(outline: Outline): void {
    if (outline.title === this.title && this.protocols) return;
    this.open(outline);
    const kept = stored((storage) => JSON.parse(storage.getItem(KEY + outline.title) ?? "null"));
    this.protocols = kept?.protocols ?? this.protocols;
    Object.assign(this.#settings, kept?.settings);
  }

  /** A setting that a change brings into the form is taken as it first appears. */
  note({ controls }: Outline): void {
    for (const { key, value, swept, origin } of controls) this.#settings[key] ??= { value, swept, origin };
  }

  /** What is written in Write is no setting, so no reset undoes it. */
  acceptProtocols(outline: Outline): void {
    this.protocols = protocolList(outline);
    this.keep();
  }

  keep(): void {
    const kept = JSON.stringify({ protocols: this.protocols, settings: this.#settings });
    stored((storage) => storage.setItem(KEY + this.title, kept));
  }

  /** What a setting was, if it has been changed. */
  before(control: Control): Setting | undefined {
    const before = this.#settings[control.key];
    return before && valueText(before) !== valueText(control) ? before : undefined;
  }

  hasOtherProtocols(outline: Outline): boolean {
    return protocolList(outline) !== this.protocols;
  }

  /** A study in which one setting is as it was opened, and is again marked as from the paper if it was. */
  reset(study: Study, { controls }: Outline, key: string): Study {
    const { value = "", swept, origin = "assumed" } = this.#settings[key] ?? {};
    const reset = swept ? study.sweep(key, swept.join(",")) : study.set(key, value);
    if (origin === "assumed") return reset;
    const alike = controls.filter((control) => control.origin === origin).map((control) => control.key);
    return withStudy(reset, (own) => own.set(`origins.${origin}`, JSON.stringify([...new Set([...alike, key])])));
  }
}
