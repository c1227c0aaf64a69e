// A failure that Hunt or Verify has found in Break: its diagram, and the ways to take it further.

import { html, nothing } from "lit-html";
import type { HuntReport } from "../../pkg/commitlab_wasm.js";
import { save } from "../browser/downloads.ts";
import type { Session } from "../session/index.ts";
import { editButton } from "./status.ts";

type Found = Pick<HuntReport, "experiment" | "diagram" | "stop">;

export function foundFailure(session: Session, protocol: string, { experiment, diagram, stop }: Found): unknown {
  if (!experiment) return nothing;
  const script = session.workspace.job?.scripts.find(({ label }) => label === protocol);
  return html`<div class="row">
      <button class="primary" @click=${() => session.navigation.openFailure(experiment)}>Watch it</button>
      <button @click=${() => save("", "failure.toml", experiment, "application/toml")}>Download the experiment</button>
      ${script ? editButton(session, script.name, stop?.line ?? null) : nothing}
    </div>
    ${diagram ? html`<pre tabindex="0" role="region" aria-label="Its diagram">${diagram}</pre>` : nothing}`;
}
