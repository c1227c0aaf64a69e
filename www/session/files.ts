// Opening a file: an experiment, a saved result, a history or a trace.

import { decode, fileLimit, Study } from "../../pkg/commitlab_wasm.js";
import { isHistory } from "../runners/history.ts";
import { isTrace, traced } from "../runners/importer.ts";
import { open } from "../studies.ts";
import { modeOf } from "./address.ts";
import type { Session } from "./index.ts";

/** A longer file is a saved result, or no experiment at all, and stays out of the text form. */
const EDITABLE_CHARACTERS = 100_000;

export async function openFile(session: Session, file: File): Promise<void> {
  if (await isHistory(file).catch(() => false)) return session.history.open(file);
  session.history.close();
  if (await isTrace(file).catch(() => false)) return openTrace(session, file);
  let text: string | undefined;
  try {
    // One byte past the limit is enough to be refused.
    const whole = decode(new Uint8Array(await file.slice(0, fileLimit() + 1).arrayBuffer()));
    text = whole.length < EDITABLE_CHARACTERS && !whole.includes('"rows"') ? whole : undefined;
    session.adopt(open(whole), { step: true, asks: true, text });
  } catch (error) {
    session.refuse("file", error, `${file.name}: `);
    if (text !== undefined && !session.draft.unapplied) {
      session.draft.type(text);
      session.tab = "text";
    }
  }
  session.changed();
}

/** A trace goes to the experiment that waits for it, or else to the importer. */
export async function openTrace(session: Session, file: File, takesAny = false): Promise<void> {
  const waiting = session.refusal?.waiting;
  if (waiting === undefined) return session.importer.open(file);
  try {
    const [supplied, warnings] = await session.importer.supply(waiting, file, takesAny);
    session.draft.discard();
    session.adopt(Study.open(supplied), { step: true, asks: true, mode: modeOf(waiting) });
    session.traceWarnings = { key: session.job?.outline.trace?.key, warnings };
    session.changed();
  } catch (error) {
    const otherTrace = (error as Error).message.includes("trace.hash") ? file : undefined;
    session.refuse("file", Object.assign(error as Error, { waiting, otherTrace }), `${file.name}: `);
    session.changed();
  }
}

/** Runs the protocols on the trace that the importer has read. */
export async function adoptTrace(session: Session): Promise<void> {
  const changes = await session.importer.finish();
  session.attempt("trace", () => traced(session.job, changes), { step: true, mode: "compare" });
}
