// The preview of a trace file, which is downloaded when it is first shown.

import { html, type TemplateResult } from "lit-html";
import type { Session } from "../session/index.ts";
import { lazily } from "./lazy.ts";

const view = lazily(() => import("./importer-view.ts"));

export function importer(session: Session): TemplateResult {
  return view(session)?.importer(session) ?? html`<main data-status="loading"><p class="progress">Loading…</p></main>`;
}
