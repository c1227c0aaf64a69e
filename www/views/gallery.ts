// The presets, each under the question that it answers. They are folded away until the reader asks for them.

import { html, nothing, type TemplateResult } from "lit-html";
import { ref } from "lit-html/directives/ref.js";
import type { PresetCard } from "../../pkg/commitlab_wasm.js";
import type { Job } from "../runners/job.ts";
import type { Session } from "../session/index.ts";
import { matches, reveal, searchBox } from "./inputs.ts";

let isOpen = false;
let query = "";

export function gallery(session: Session, job: Job): TemplateResult {
  const { presets } = session.catalog;
  const show = (open: boolean): void => {
    isOpen = open;
    query = "";
    session.changed();
  };
  const close = (): void => {
    document.getElementById("questions")?.focus();
    show(false);
  };
  const search = (text: string): void => {
    query = text;
    session.changed();
  };
  const question = (preset: PresetCard): TemplateResult => {
    const isCurrent = preset.title === job.outline.title;
    const choose = (): void => {
      close();
      session.navigation.openPreset(preset.name);
    };
    return html`<button data-preset=${preset.name} aria-current=${isCurrent} ${ref(isCurrent && isOpen ? reveal : undefined)}
      @click=${choose}>${preset.title}</button>`;
  };
  const found = presets.filter((own) =>
    matches(query, [own.title, own.topic, own.name, own.description, own.look_for]),
  );
  const topics = [...new Set(found.map((preset) => preset.topic))];
  return html`<nav class="gallery" aria-label="Questions" @keydown=${(event: KeyboardEvent) => event.key === "Escape" && close()}>
    <button id="questions" class="fold" aria-expanded=${isOpen} @click=${() => show(!isOpen)}>Pick one of ${presets.length} questions</button>
    <div ?hidden=${!isOpen}>
      ${searchBox("Search the questions", query, search)}
      <div class="questions">
        ${topics.map((topic) => html`<h2>${topic}</h2>${found.filter((preset) => preset.topic === topic).map(question)}`)}
      </div>
      <p class="help" role="status">${found.length === 0 ? `No question mentions “${query}”.` : nothing}</p>
    </div>
  </nav>`;
}
