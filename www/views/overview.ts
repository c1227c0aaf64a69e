// The Overview, which is downloaded when it is first shown.

import { html, type TemplateResult } from "lit-html";
import type { Session } from "../session/index.ts";
import { lazily } from "./lazy.ts";

const view = lazily(() => import("./overview-view.ts"));

export function overview(session: Session): TemplateResult {
  return view(session)?.overview(session) ?? html`<main data-status="loading"><p class="progress">Loading…</p></main>`;
}
