// Opening a file: an experiment, a saved result, a script, a lesson, a history or a trace.

import { decode, fileLimit, Study } from "../../pkg/commitlab_wasm.js";
import { isHistory } from "../runners/history.ts";
import { isTrace, traced } from "../runners/importer.ts";
import { open } from "../studies.ts";
import { holdsScript } from "../workers/simulator.ts";
import { modeOf } from "./address.ts";
import type { Session } from "./index.ts";
import { isLesson } from "./lesson-draft.ts";

/** A longer file is a saved result, or no experiment at all, and stays out of the text form. */
const EDITABLE_CHARACTERS = 100_000;
/** Far more than a script may have. Up to this, a file opens in Write, where it can be cut down. */
const SCRIPT_BYTES = 1_000_000;

export async function openFile(session: Session, file: File): Promise<void> {
  if (/\.rhai$/i.test(file.name)) return openScript(session, file);
  if (await isHistory(file).catch(() => false)) return session.runners.history.open(file);
  session.runners.history.close();
  if (await isTrace(file).catch(() => false)) return openTrace(session, file);
  let text: string | undefined;
  try {
    // One byte past the limit is enough to be refused.
    const whole = decode(new Uint8Array(await file.slice(0, fileLimit() + 1).arrayBuffer()));
    if (isLesson(whole)) return await session.navigation.tryLesson(whole);
    text = whole.length < EDITABLE_CHARACTERS && !whole.includes('"rows"') ? whole : undefined;
    const staysInWrite = session.workspace.mode === "write" && holdsScript(whole);
    session.loader.load(open(whole), { step: true, asks: true, text, mode: staysInWrite ? "write" : undefined });
  } catch (error) {
    session.refusals.note("file", error, `${file.name}: `);
    if (text !== undefined && !session.workspace.draft.unapplied) {
      session.workspace.draft.type(text);
      session.editor.tab = "text";
    }
  }
  session.changed();
}

async function openScript(session: Session, file: File): Promise<void> {
  try {
    if (file.size > SCRIPT_BYTES) throw new Error("it is too large to be a script");
    const text = decode(new Uint8Array(await file.arrayBuffer()));
    session.navigation.write({ file: { name: file.name, text } });
  } catch (error) {
    session.refusals.note("file", error, `${file.name}: `);
    session.changed();
  }
}

/** A trace goes to the experiment that waits for it, or else to the importer. */
export async function openTrace(session: Session, file: File, takesAny = false): Promise<void> {
  const waiting = session.refusals.last?.waiting;
  if (waiting === undefined) return session.runners.importer.open(file);
  try {
    const [supplied, warnings] = await session.runners.importer.supply(waiting, file, takesAny);
    session.workspace.draft.discard();
    session.loader.load(Study.open(supplied), { step: true, asks: true, mode: modeOf(waiting) });
    session.loader.traceWarnings = { key: session.workspace.job?.outline.trace?.key, warnings };
    session.changed();
  } catch (error) {
    const otherTrace = (error as Error).message.includes("trace.hash") ? file : undefined;
    session.refusals.note("file", Object.assign(error as Error, { waiting, otherTrace }), `${file.name}: `);
    session.changed();
  }
}

/** Runs the protocols on the trace that the importer has read. */
export async function adoptTrace(session: Session): Promise<void> {
  const changes = await session.runners.importer.finish();
  session.loader.tryLoad("trace", () => traced(session.workspace.job, changes), { step: true, mode: "compare" });
}
