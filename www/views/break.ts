// The Break view: the hunt for a failure, and the known ones.

import { html, type TemplateResult } from "lit-html";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import "../styles/break.css";
import { hunt } from "./hunt.ts";
import { scenes } from "./scenes.ts";
import { notices } from "./status.ts";

export function breakView(session: Session, job: Job): TemplateResult {
  return html`<main data-status=${session.runners.huntRunner.status}>${notices(session, job)} ${hunt(session, job)} ${scenes(session)}</main>`;
}
