// The layout of the page.

import { html, nothing, type TemplateResult } from "lit-html";
import { isKept } from "../browser/offline.ts";
import type { Job } from "../runners/job.ts";
import { base, type Mode } from "../session/address.ts";
import { isEmbedded } from "../session/display.ts";
import { openFile } from "../session/files.ts";
import type { Session } from "../session/index.ts";
import { actions } from "./actions.ts";
import { compare, embeddedChart } from "./compare.ts";
import { gallery } from "./gallery.ts";
import { importer } from "./importer.ts";
import { lazily } from "./lazy.ts";
import { overview } from "./overview.ts";
import { papers } from "./papers.ts";
import { settings } from "./settings.ts";
import { welcome } from "./welcome.ts";

type View = (session: Session, job: Job) => unknown;

const MODES: [Mode, string, string][] = [
  ["learn", "Learn", "Short lessons, from the beginning"],
  ["compare", "Compare", "Charts of many runs"],
  ["watch", "Watch", "One transaction, step by step"],
  ["break", "Break", "Known failures, and a search for more"],
  ["write", "Write", "Your own protocol, as a script"],
  ["choose", "Choose", "The best protocol and settings for your system"],
  ["papers", "Papers", "Each paper's claims, put to the test"],
  ["overview", "Overview", "Every protocol in every world, and which to choose"],
];

/** A view that is downloaded when it is first shown. */
function later(load: () => Promise<View>): View {
  const view = lazily(load);
  return (session, job) =>
    view(session)?.(session, job) ?? html`<main data-status="loading"><p class="progress">Loading…</p></main>`;
}

const openedHistory = later(async () => (await import("./history.ts")).openedHistory);
const embeddedRun = later(async () => (await import("./watch/index.ts")).embeddedRun);
const MAINS: Record<Mode, View> = {
  learn: later(async () => (await import("./learn/index.ts")).learn),
  compare,
  watch: later(async () => (await import("./watch/index.ts")).watch),
  break: later(async () => (await import("./break.ts")).breakView),
  write: later(async () => (await import("./write/index.ts")).write),
  choose: later(async () => (await import("./choose/index.ts")).choose),
  papers,
  overview,
};

function main(session: Session, job: Job): unknown {
  if (session.runners.history.shown) return openedHistory(session, job);
  return session.runners.importer.shown ? importer(session) : MAINS[session.workspace.mode](session, job);
}

/** The first chart comes sooner if the settings are laid out after it. They wait for it no longer than this. */
const SETTINGS_WAIT_MS = 400;
let settingsWait: "not begun" | "begun" | "over" = "not begun";

function sidebar(session: Session, job: Job): TemplateResult {
  if (job.status !== "running" || job.picture?.isWhole) settingsWait = "over";
  if (settingsWait === "not begun") {
    settingsWait = "begun";
    setTimeout(() => {
      settingsWait = "over";
      session.changed();
    }, SETTINGS_WAIT_MS);
  }
  return html`<aside>${gallery(session, job)}${settingsWait === "over" ? settings(session, job) : nothing}</aside>`;
}

function citation(session: Session, source: string): TemplateResult {
  const titles = session.catalog.protocols.filter((card) => card.source === source).map((card) => card.title);
  return html`<p><b>${titles.join(", ")}:</b> ${source}.</p>`;
}

function skip(): void {
  const main = document.querySelector("main");
  main?.setAttribute("tabindex", "-1");
  main?.focus();
}

function header(session: Session, job: Job): TemplateResult {
  const tab = ([mode, label, about]: (typeof MODES)[number]): TemplateResult => {
    const go = (): void => {
      if (mode === "learn") session.navigation.learn("");
      else if (mode === "choose") session.navigation.choose();
      else session.navigation.go(mode);
    };
    return html`<button aria-current=${mode === session.workspace.mode ? "page" : "false"} title=${about} @click=${go}>${label}</button>`;
  };
  return html`<header>
    <button class="skip" @click=${skip}>Skip to the results</button>
    <a class="brand" href=${base() + location.search}>commitlab</a>
    <nav class="modes" aria-label="Views">${MODES.map(tab)}</nav>
    ${actions(session, job)}
  </header>`;
}

function footer(session: Session): TemplateResult {
  const sources = [...new Set(session.catalog.protocols.map((card) => card.source))];
  return html`<footer>
    <p>commitlab ${session.catalog.commitlab}. Everything runs in your browser, and nothing is sent anywhere.
      ${isKept ? html`<span class="kept">This browser has kept a copy, which works with no network.</span>` : nothing}</p>
    <details><summary>Where the protocols come from</summary>${sources.map((source) => citation(session, source))}</details>
  </footer>`;
}

/** One chart, run or lesson alone. */
function embedded(session: Session, job: Job): TemplateResult {
  const { mode } = session.workspace;
  const views: Partial<Record<Mode, View>> = { compare: embeddedChart, watch: embeddedRun };
  return html`<div class="page embedded" data-mode=${mode}>${(views[mode] ?? MAINS[mode])(session, job)}
    <footer><a href=${base() + location.hash} target="_blank">Open in commitlab</a></footer></div>`;
}

export function app(session: Session): TemplateResult | typeof nothing {
  const { job, mode } = session.workspace;
  if (!job) return nothing;
  if (isEmbedded) return embedded(session, job);
  const drop = (event: DragEvent): void => {
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    void openFile(session, file);
  };
  const allowDrop = (event: DragEvent): void => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  };
  const showsFile = session.runners.history.shown || session.runners.importer.shown;
  return html`<div class="page" data-tab=${session.editor.tab} data-mode=${mode} @dragover=${allowDrop} @drop=${drop}>
    ${header(session, job)} ${mode === "compare" && !showsFile ? welcome(session, job) : nothing}
    ${["compare", "break", "choose"].includes(mode) ? sidebar(session, job) : nothing}
    ${main(session, job)} ${footer(session)}
  </div>`;
}
