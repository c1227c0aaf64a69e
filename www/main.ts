// Starts the page: compiles the simulator once, and draws the session whenever it changes.

import { render } from "lit-html";
import init, { catalog } from "../pkg/commitlab_wasm.js";
import simulatorUrl from "../pkg/commitlab_wasm_bg.wasm?url";
import { Session } from "./session.ts";
import { app } from "./views/app.ts";

const MOST_WORKERS = 16;

/** One worker for each core, unless the address says `?workers=N`. */
function workerCount(): number {
  const asked = Number.parseInt(new URLSearchParams(location.search).get("workers") ?? "", 10);
  return Math.min(asked > 0 ? asked : navigator.hardwareConcurrency || 2, MOST_WORKERS);
}

async function start(loading: HTMLElement): Promise<void> {
  const response = await fetch(simulatorUrl);
  if (!response.ok) throw new Error(`its download failed with status ${response.status}`);
  const simulator = await WebAssembly.compile(await response.arrayBuffer());
  await init({ module_or_path: simulator });

  const session: Session = new Session(simulator, workerCount(), catalog(), () => {
    document.title = session.job?.outline.title ? `${session.job.outline.title} · commitlab` : "commitlab";
    render(app(session), document.body);
  });
  addEventListener("popstate", () => session.openAddress());
  loading.remove();
  session.openAddress();
}

const loading = document.getElementById("loading") ?? document.createElement("p");
start(loading).catch((error: unknown) => {
  loading.textContent = `The simulator could not start: ${error}. It needs a browser with WebAssembly and web workers.`;
  document.body.prepend(loading);
});
