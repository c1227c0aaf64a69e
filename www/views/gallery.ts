// The presets, each under the question that it answers.

import { html, type TemplateResult } from "lit-html";
import { ref } from "lit-html/directives/ref.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { reveal } from "./inputs.ts";

export function gallery(session: Session, job: Job): TemplateResult {
  const { presets } = session.catalog;
  return html`<nav class="gallery" aria-labelledby="questions">
    <h2 id="questions">Pick one of ${presets.length} questions</h2>
    <div class="questions">
      ${presets.map(
        (preset) => html`<button
          data-preset=${preset.name}
          title=${preset.name}
          aria-current=${preset.title === job.outline.title}
          ${ref(preset.title === job.outline.title ? reveal : undefined)}
          @click=${() => session.navigation.openPreset(preset.name)}
        >${preset.title}</button>`,
      )}
    </div>
    <p class="help">New to this? <button class="link" @click=${() => session.navigation.openPreset("lesson-pptc")}>Watch one
      transaction</button>, or read <button class="link" @click=${() => session.navigation.go("papers")}>each paper's idea</button>.</p>
  </nav>`;
}
