// What Papers and the Overview have computed, kept in the browser for as long as the simulator is the same.
// A browser may refuse storage, or have no room. They are then computed at every visit.

import { createStore, delMany, get, getMany, keys, set } from "idb-keyval";
import type { Findings, Plot, Topic } from "../../pkg/commitlab_wasm.js";
import simulatorUrl from "../../pkg/whole.wasm?url";

/** Some runs of a survey's experiment, each after its number. */
export interface Batch {
  experiment: number;
  runs: [number, unknown][];
  /** When they were simulated. */
  time: number;
}

export interface Report {
  findings: Findings;
  /** The Overview's charts, for each world. */
  plots: Plot[][];
  /** When the first of its runs was simulated. */
  time: number;
}

/** The file's name has a hash of its content, so it changes with any change to the simulator. */
const BUILD = simulatorUrl.split("/").pop() ?? "";
const store = createStore("commitlab-surveys", "surveys");

type Label = [build: string, topic: Topic, part: string];

async function quietly<T>(use: () => Promise<T>): Promise<T | undefined> {
  try {
    return await use();
  } catch {
    return undefined;
  }
}

/** The report on a survey that was finished. */
export function keptReport(topic: Topic): Promise<Report | undefined> {
  return quietly(() => get<Report>([BUILD, topic, "report"] satisfies Label, store));
}

export async function keepReport(topic: Topic, report: Report): Promise<void> {
  await quietly(() => set([BUILD, topic, "report"] satisfies Label, report, store));
}

/** A survey's runs so far. What another build has left is deleted. */
export async function keptBatches(topic: Topic): Promise<Batch[]> {
  const batches = await quietly(async () => {
    const labels = await keys<Label>(store);
    const outdated = labels.filter(([build]) => build !== BUILD);
    await delMany(outdated, store);
    const own = labels.filter((label) => label[0] === BUILD && label[1] === topic && label[2] !== "report");
    return getMany<Batch>(own, store);
  });
  return (batches ?? []).filter((batch) => batch !== undefined);
}

export async function keepBatch(topic: Topic, batch: Batch): Promise<void> {
  const label: Label = [BUILD, topic, `${batch.experiment} ${batch.runs[0]?.[0]}`];
  await quietly(() => set(label, batch, store));
}

export async function forget(topic: Topic): Promise<void> {
  await quietly(async () => {
    const own = (await keys<Label>(store)).filter((label) => label[1] === topic);
    await delMany(own, store);
  });
}
