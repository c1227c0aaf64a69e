// The traces that are too large for a link, kept in the browser so that a reload finds them again.
// A browser may refuse storage, or have no room. The page then asks for the trace's file.

import { createStore, delMany, get, keys, set, type UseStore } from "idb-keyval";

/** How many are kept. The oldest go first. */
const ROOM = 8;

/** When a trace was last opened, and its key. The store sorts by the first. */
type Label = [time: number, trace: string];

let opened: UseStore | undefined;
let last: string | undefined;

function store(): UseStore {
  opened ??= createStore("commitlab", "traces");
  return opened;
}

export async function keepTrace(key: string, pack: () => Uint8Array | undefined): Promise<void> {
  if (key === last) return;
  last = key;
  try {
    await set([Date.now(), key] satisfies Label, pack(), store());
    const labels = (await keys<Label>(store())).reverse();
    const newest = labels.filter((own, index) => labels.findIndex((other) => other[1] === own[1]) === index);
    const kept = newest.slice(0, ROOM);
    await delMany(
      labels.filter((label) => !kept.includes(label)),
      store(),
    );
  } catch {
    last = undefined;
  }
}

export async function keptTrace(key: string): Promise<Uint8Array | undefined> {
  try {
    const label = (await keys<Label>(store())).find((own) => own[1] === key);
    return label && (await get<Uint8Array>(label, store()));
  } catch {
    return undefined;
  }
}
