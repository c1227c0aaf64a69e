// The gallery of failures, and of runs that show how a protocol works.

import { html, nothing, type TemplateResult } from "lit-html";
import { type PresetCard, Study } from "../../pkg/commitlab_wasm.js";
import type { Session } from "../session/index.ts";
import { withStudy } from "../studies.ts";
import { explained } from "./terms.ts";

/** For each failure, whether its authors claim to tolerate its faults, and that in words. */
const claims = new Map<string, [boolean, string]>();

function isLesson(name: string): boolean {
  return name.startsWith("lesson-");
}

function card(session: Session, { name, title, description }: PresetCard): TemplateResult {
  if (!(isLesson(name) || claims.has(name)))
    claims.set(
      name,
      withStudy(Study.preset(name), (study) => study.tolerance()),
    );
  const claim = claims.get(name);
  const open = (): void => {
    session.navigation.openPreset(name);
    scrollTo(0, 0);
  };
  const verdict = claim
    ? html`<p class="help"><span class="badge ${claim[0] ? "error" : "warning"}">${claim[0] ? "within its claim" : "beyond its claim"}</span> ${explained(claim[1])}</p>`
    : nothing;
  return html`<li><h3><button class="link" data-scene=${name} @click=${open}>${title}</button></h3><p>${explained(description)}</p>${verdict}</li>`;
}

export function scenes(session: Session): TemplateResult {
  const cards = (failures: boolean): TemplateResult[] =>
    session.catalog.scenes.filter((scene) => isLesson(scene.name) !== failures).map((scene) => card(session, scene));
  return html`<section class="scenes">
    <h2>Failures, each beside its cure</h2>
    <p class="help">A failure beyond a protocol's claim is no error in its paper. It shows where the protocol must not be used.</p>
    <ul>${cards(true)}</ul>
    <h2>Runs with nothing broken yet</h2>
    <p class="help">Each is one transaction, to step through and to break. For a guided way in, take <a href="#show=learn">the lessons</a>.</p>
    <ul>${cards(false)}</ul>
  </section>`;
}
