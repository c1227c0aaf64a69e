// The entries and sweeps that an experiment has or had, so that one that was taken out can be put back.

import type { Listed, Outline } from "../../pkg/commitlab_wasm.js";

export class RemovedSettings {
  entries: Listed[] = [];
  readonly sweeps = new Map<string, string[]>();

  note({ protocols, controls }: Outline): void {
    // A script takes the place of its earlier versions.
    const isOutdated = (known: Listed): boolean =>
      known.script !== null && protocols.some((entry) => entry.label === known.label && entry.json !== known.json);
    this.entries = this.entries.filter((known) => !isOutdated(known));
    this.entries.push(...protocols.filter((entry) => !this.entries.some((known) => known.json === entry.json)));
    for (const { key, swept } of controls) {
      if (swept) this.sweeps.set(key, swept);
    }
  }
}
