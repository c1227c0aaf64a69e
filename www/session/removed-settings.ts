// The entries and sweeps that an experiment has or had, so that one that was taken out can be put back.

import type { Listed, Outline } from "../../pkg/commitlab_wasm.js";

export class RemovedSettings {
  readonly entries: Listed[] = [];
  readonly sweeps = new Map<string, string[]>();

  note({ protocols, controls }: Outline): void {
    this.entries.push(...protocols.filter((entry) => !this.entries.some((known) => known.json === entry.json)));
    for (const { key, swept } of controls) {
      if (swept) this.sweeps.set(key, swept);
    }
  }
}
