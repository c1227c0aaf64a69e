// The settings, in three forms.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Job } from "../runners/job.ts";
import type { Tab } from "../session/editor.ts";
import type { Session } from "../session/index.ts";
import { sliders } from "./form.ts";
import { lazily } from "./lazy.ts";
import { protocols } from "./protocols.ts";
import { sweep } from "./sweep.ts";
import { explained } from "./terms.ts";

const TABS: [Tab, string][] = [
  ["quick", "Main settings"],
  ["all", "All settings"],
  ["text", "Text"],
];

const fullForm = lazily(() => import("./all-settings.ts"));
const textForm = lazily(() => import("./editor.ts"));
/** On a narrow screen the settings are folded away until they are asked for. */
let isDrawn = false;

export function settings(session: Session, job: Job): TemplateResult {
  const showsSweep = session.workspace.mode !== "choose" || job.outline.swept.length > 0;
  const panels: Record<Tab, () => unknown> = {
    quick: () => [protocols(session, job), sliders(session, job), showsSweep ? sweep(session, job) : nothing],
    all: () => fullForm(session)?.allSettings(session, job),
    text: () => textForm(session)?.editor(session),
  };
  const draw = (): void => {
    isDrawn = !isDrawn;
    session.changed();
  };
  return html`<button class="drawer fold" aria-expanded=${isDrawn} @click=${draw}>Settings</button>
  <section class="settings" aria-label="Settings">
    <div class="tabs">
      ${TABS.map(
        ([tab, label]) =>
          html`<button aria-pressed=${session.editor.tab === tab} @click=${() => session.editor.show(tab)}>${label}</button>`,
      )}
    </div>
    ${panels[session.editor.tab]()}
    <p class="help origins">Each value is marked as from the <span class="origin paper">paper</span>, as
      <span class="origin fitted">${explained("fitted")}</span> to its figures, or as <span class="origin">assumed</span> by us or by you.</p>
  </section>`;
}
