// Starts the page: compiles the simulator once, and draws the session whenever it changes.

import { render } from "lit-html";
import init from "../pkg/commitlab_wasm.js";
import { keepingFocus } from "./browser/focus.ts";
import { keepSite } from "./browser/offline.ts";
import { applySize } from "./session/display.ts";
import { type Session, startSession } from "./session/index.ts";
import { app } from "./views/app.ts";
import { faultText, showFailure } from "./views/failure.ts";
import { markTerms } from "./views/terms.ts";
import { Panic } from "./workers/failures.ts";
import { startEarly } from "./workers/messages.ts";
import { firstSimulator, wholeSimulator } from "./workers/simulator.ts";

const MOST_WORKERS = 16;
/** The rest of the site is downloaded once the first results are there, or after this long. */
const KEEP_AFTER_MS = 8000;

/** One worker for each core, unless the address says `?workers=N`. */
function workerCount(): number {
  const asked = Number.parseInt(new URLSearchParams(location.search).get("workers") ?? "", 10);
  return Math.min(asked > 0 ? asked : navigator.hardwareConcurrency || 2, MOST_WORKERS);
}

function awaitsCharts({ workspace }: Session): boolean {
  const { job, mode, picture } = workspace;
  if (!job) return true;
  return mode === "compare" && (job.status === "running" || job.status === "done") && !picture?.isWhole;
}

async function start(): Promise<void> {
  startEarly(workerCount());
  const simulator = await firstSimulator();
  await init({ module_or_path: simulator });

  // However much changes in one task, it is drawn once.
  let isDue = false;
  let isKeeping = false;
  const keep = (): void => {
    if (!isKeeping) void keepSite(session.changed);
    isKeeping = true;
  };
  setTimeout(keep, KEEP_AFTER_MS);
  const draw = (): void => {
    isDue = false;
    applySize();
    document.title = [session.workspace.title, "commitlab"].filter(Boolean).join(" · ");
    keepingFocus(() => render(app(session), document.body));
    if (document.querySelector("main:is([data-status=done], [data-status=ready])")) keep();
    if (!awaitsCharts(session)) markTerms(session.changed);
  };
  const session = startSession(simulator, workerCount(), () => {
    if (!isDue) queueMicrotask(draw);
    isDue = true;
  });
  addEventListener("popstate", () => void session.navigation.openAddress());
  await session.navigation.openAddress();
  document.getElementById("loading")?.remove();
  // A reader who does anything may soon want more than charts.
  for (const type of ["pointerdown", "keydown"]) {
    addEventListener(type, () => wholeSimulator().catch(() => undefined), { once: true });
  }
}

function isPanic(error: unknown): error is Error {
  return error instanceof Panic || error instanceof WebAssembly.RuntimeError;
}

if (typeof WebAssembly === "undefined") {
  showFailure("commitlab needs WebAssembly, which this browser lacks or has switched off. Try another browser.");
} else {
  addEventListener("error", ({ error }) => isPanic(error) && showFailure(faultText(error.message)));
  addEventListener("unhandledrejection", ({ reason }) => isPanic(reason) && showFailure(faultText(reason.message)));
  start().catch((error: Error) => showFailure(`commitlab could not start: ${error.message}.`));
}
