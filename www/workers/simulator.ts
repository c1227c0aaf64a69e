// The simulator's three modules. The lean one has all that the first charts need, the whole one all but Rhai, and the
// scripting one everything.

import scriptingUrl from "../../pkg/commitlab_wasm_bg.wasm?url";
import leanUrl from "../../pkg/lean.wasm?url";
import wholeUrl from "../../pkg/whole.wasm?url";
import { keepScripting } from "../browser/offline.ts";
import { stored } from "../browser/storage.ts";

const NEEDS_WHOLE = "commitlab-needs-whole";

async function compile(url: string): Promise<WebAssembly.Module> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`the simulator's download failed with status ${response.status}`);
  // Not every static server knows the type that compiling while it downloads asks for.
  return WebAssembly.compileStreaming(new Response(response.body, { headers: { "content-type": "application/wasm" } }));
}

/** The module that the page starts with. */
export function firstSimulator(): Promise<WebAssembly.Module> {
  return stored((storage) => storage.getItem(NEEDS_WHOLE)) ? wholeSimulator() : compile(leanUrl);
}

/** The lean module has met the one kind of experiment that it cannot open. Says whether a reload will mend that. */
export function startWithWhole(): boolean {
  stored((storage) => storage.setItem(NEEDS_WHOLE, "yes"));
  return Boolean(stored((storage) => storage.getItem(NEEDS_WHOLE)));
}

let whole: Promise<WebAssembly.Module> | undefined;
let scripting: Promise<WebAssembly.Module> | undefined;

/** It also has most protocols, Watch, the lessons, Hunt, Verify and the surveys. A download that fails is tried again next time. */
export function wholeSimulator(): Promise<WebAssembly.Module> {
  whole ??= compile(wholeUrl).catch((error: unknown) => {
    whole = undefined;
    throw error;
  });
  return whole;
}

/** It also runs scripts. Once it is there, it serves as the whole module too. */
export function scriptingSimulator(): Promise<WebAssembly.Module> {
  scripting ??= compile(scriptingUrl).then(
    (module) => {
      whole = scripting;
      keepScripting();
      return module;
    },
    (error: unknown) => {
      scripting = undefined;
      throw error;
    },
  );
  return scripting;
}

/** Whether the text of an experiment or a lesson has a protocol in Rhai. The other `script`, of faults, is a list. */
export function holdsScript(text: string): boolean {
  return /\bscript["']?\s*[=:]\s*["']/.test(text);
}
