// The simulator's two modules. The lean one has all that Compare needs, so the first chart need not wait for the rest.

import wholeUrl from "../../pkg/commitlab_wasm_bg.wasm?url";
import leanUrl from "../../pkg/lean.wasm?url";

async function compile(url: string): Promise<WebAssembly.Module> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`the simulator's download failed with status ${response.status}`);
  // Not every static server knows the type that compiling while it downloads asks for.
  return WebAssembly.compileStreaming(new Response(response.body, { headers: { "content-type": "application/wasm" } }));
}

export function leanSimulator(): Promise<WebAssembly.Module> {
  return compile(leanUrl);
}

let whole: Promise<WebAssembly.Module> | undefined;

/** It also has Watch, the hunt, a trace's preview and the surveys. A download that fails is tried again next time. */
export function wholeSimulator(): Promise<WebAssembly.Module> {
  whole ??= compile(wholeUrl).catch((error: unknown) => {
    whole = undefined;
    throw error;
  });
  return whole;
}
