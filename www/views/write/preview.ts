// The diagram beside the editor, with how the transaction ends and under which faults.

import { html, nothing, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { Study } from "../../../pkg/commitlab_wasm.js";
import { base } from "../../session/address.ts";
import type { Session } from "../../session/index.ts";
import type { Scripting } from "../../session/scripting.ts";
import { withStudy } from "../../studies.ts";
import { type Choice, chooser } from "../inputs.ts";
import { notice, problemText } from "../status.ts";
import { faultList } from "../watch/faults.ts";
import { inspector } from "../watch/inspector.ts";
import { firstDifference, story } from "../watch/story.ts";
import { type Show, theatre } from "../watch/theatre.ts";
import type { CodeEditor } from "./code-editor.ts";

let isInspecting = false;

function sceneBar(session: Session, scripting: Scripting): TemplateResult {
  const { preview } = scripting;
  const { scene, shown } = preview;
  const rivals = session.catalog.protocols.map(({ name, title }): Choice => [name, title]);
  const watch = (): void => {
    const link = withStudy(Study.open(shown?.experiment ?? ""), (study) => study.link(base()));
    open(link.replace(/#v=\d+/, "$&&show=watch"), "_blank", "noopener");
  };
  const calm = html`<button class="link" @click=${() => preview.showFailure(undefined)}>Back to a calm run</button>`;
  return html`<div class="scene">
    ${chooser("Beside", [["", "nothing"], ...rivals], scene.beside ?? "", (beside) => preview.change({ beside }))}
    ${preview.isCalm ? nothing : calm}
    <button class="link" ?disabled=${!shown} @click=${watch}>Watch in a new tab</button>
  </div>`;
}

function inspection(show: Show): TemplateResult {
  const { player, overview } = show;
  const nodes = overview.sides[player.panel]?.nodes ?? [];
  const toggled = (event: ToggleEvent): void => {
    isInspecting = event.newState === "open";
    show.changed();
  };
  return html`<details .open=${live(isInspecting)} @toggle=${toggled}>
    <summary>A node's locks and log</summary>
    ${chooser("Node", nodes, player.snapshot?.node?.node ?? "", (node) => player.pick({ node }))} ${inspector(player)}
  </details>`;
}

export function preview(session: Session, scripting: Scripting, editor: CodeEditor): TemplateResult {
  const { player, refusal, shown, scene } = scripting.preview;
  const { overview } = player;
  const refused = refusal ? notice("error", `That run cannot be shown: ${refusal}`) : nothing;
  if (!overview) {
    const words = scripting.obstacle ? "The diagram comes once the script has no error." : "Recording the run…";
    return html`${refused}<div class="theatre vacant"><p class="help">${refusal ? nothing : words}</p></div>${sceneBar(session, scripting)}`;
  }
  const colours = overview.sides.map(({ label }, side) =>
    side === 0 ? scripting.entry?.colour : session.catalog.protocols.find(({ name }) => name === label)?.colour,
  );
  const show: Show = {
    player,
    overview,
    colours,
    changed: session.changed,
    striking: { setFaults: (faults) => scripting.preview.change({ faults }) },
    script: { text: shown?.script ?? "", open: (line) => editor.goTo(line) },
    inspect: () => {
      isInspecting = true;
      requestAnimationFrame(() =>
        document.querySelector(".outcome-pane details")?.scrollIntoView({ block: "nearest" }),
      );
    },
  };
  return html`${refused} ${theatre(show)} ${sceneBar(session, scripting)}
    <section class="outcome-pane" ?data-roomy=${!scripting.preview.isCalm || Boolean(scene.beside) || isInspecting} aria-label="How the run ends" tabindex="0">
      ${overview.stop ? notice("error", `The script's error stops this run. ${problemText(overview.stop)}`) : overview.sides.map((side) => story(side))}
      ${scene.failure ? html`<p class="help">This run has the faults under which the script failed. It is run again after each edit, so you can see a repair work.</p>` : nothing}
      ${faultList(show)} ${firstDifference(show)} ${inspection(show)}
    </section>`;
}
