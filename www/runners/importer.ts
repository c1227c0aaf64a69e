// A trace file on its way in: what was understood of it, and what the reader has corrected.

import { type Import, Study, shelve, traceLimit } from "../../pkg/commitlab_wasm.js";
import { withStudy } from "../studies.ts";
import type { WorkerClient } from "../workers/client.ts";
import type { Job } from "./job.ts";

/** The start of JSON, of a link, or of a link in angle brackets. */
const JSON_OR_LINK = /^\s*(\{\s*("|\}|$)|\[\s*([[{]\s*("|\d|$)|$)|[<>\s]*https?(:|%3a))/i;
/** A line of TOML: a table's name, or a key with the start of its value. */
const SETTING = /^\s*(\[+[\w."' -]+\]+\s*(#.*)?$|["'“]?[\w.-]+["'”]?\s*=)/;
/** A line of a trace has a digit, and neither sets a key nor goes on with a list. */
const ROW = /^(?!\s*[[\]{}#])[^=]*\d[^=[\]]*$/;

/** Whether a file is a trace, and no experiment, result or link. A table's title can look like TOML, so its rows count too. */
export async function isTrace(file: File): Promise<boolean> {
  if (/\.(toml|json)$/i.test(file.name)) return false;
  if (/\.(csv|tsv|gz|tgz|tar|zip|xlsx?)$/i.test(file.name)) return true;
  const head = (await file.slice(0, 20_000).text()).replace(/[\0\ufffd]/g, "");
  const lines = head.split(/[\r\n]+/).filter((line) => /^\s*[^\s#]/.test(line) && !line.startsWith("```"));
  const first = lines[0];
  if (first === undefined || JSON_OR_LINK.test(first)) return false;
  if (!SETTING.test(first) && !/^\s*[[{<]/.test(first)) return true;
  const rows = lines.slice(1).filter((line) => ROW.test(line) && !/^\s+.*,\s*$/.test(line));
  return rows.length > lines.filter((line) => SETTING.test(line)).length;
}

function checkSize(file: File): void {
  if (file.size > traceLimit()) {
    throw new Error(`the file is over the limit of ${traceLimit() >> 20} MB; cut it to the time that you need`);
  }
}

/** An experiment that has a trace already keeps its other settings, and any other gives way to the preset's. */
export function traced(job: Job | undefined, changes: [string, string][]): Study {
  const plain = job?.outline.trace ? job.study.set("connectivity.from", "0") : Study.preset("trace-office");
  return changes.reduce((from, [key, value]) => withStudy(from, (study) => study.set(key, value)), plain);
}

export class Importer {
  file: File | undefined;
  shown = false;
  busy = false;
  report: Import | undefined;
  failure = "";
  /** Keys of `[trace]`, and of `[connectivity]`. */
  table: Record<string, string> = {};
  window = { from: "0s", window: "all", ending: "repeat" };

  readonly #client: WorkerClient;
  readonly #changed: () => void;
  #turn = 0;

  constructor(client: WorkerClient, changed: () => void) {
    this.#client = client;
    this.#changed = changed;
  }

  async open(file: File): Promise<void> {
    this.#client.terminate();
    this.file = file;
    this.shown = true;
    this.report = undefined;
    this.table = {};
    this.window = { from: "0s", window: "all", ending: "repeat" };
    await this.#read(file);
  }

  async correct(key: string, value: string): Promise<void> {
    this.table[key] = value;
    if (value === "") delete this.table[key];
    await this.#read();
  }

  /** While a file is being read, this gives it up. */
  show(shown: boolean): void {
    if (this.busy) this.#forget();
    this.shown = shown;
    this.#changed();
  }

  /** Shelves the contacts, and returns the keys and values that make an experiment use them. */
  async finish(): Promise<[string, string][]> {
    const packed = await this.#client.ask("packed");
    if (packed) shelve(packed);
    return [
      ["trace", JSON.stringify(this.report?.trace)],
      ...Object.entries(this.window).map(([key, value]): [string, string] => [`connectivity.${key}`, value]),
      ["title", JSON.stringify(`Who commits on ${this.file?.name}?`)],
      ["description", "The phones are online as the trace has it, and participants are drawn from those online."],
    ];
  }

  /** Reads the file that an experiment needs, and returns the experiment and the warnings on the file. */
  async supply(experiment: string, file: File, takesAny: boolean): Promise<[string, string[]]> {
    this.#forget();
    checkSize(file);
    const [packed, supplied, warnings] = await this.#client.ask("readTrace", experiment, file, takesAny);
    shelve(packed);
    return [supplied, warnings];
  }

  #forget(): void {
    this.#client.terminate();
    this.file = undefined;
    this.shown = false;
    this.busy = false;
    this.report = undefined;
  }

  async #read(file?: File): Promise<void> {
    const turn = ++this.#turn;
    this.busy = true;
    this.failure = "";
    this.#changed();
    try {
      if (file) checkSize(file);
      this.report = await this.#client.ask("preview", JSON.stringify(this.table), file);
    } catch (error) {
      this.failure = (error as Error).message;
    }
    this.busy = turn !== this.#turn;
    this.#changed();
  }
}
