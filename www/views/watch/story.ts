// What became of the transaction, and where two protocols first differ, in words.

import { html, nothing, type TemplateResult } from "lit-html";
import type { Side } from "../../../pkg/commitlab_wasm.js";
import { explained } from "../terms.ts";
import { goToDifference } from "./controls.ts";
import type { Show } from "./theatre.ts";

export function story({ title, story }: Side, suffix = ""): TemplateResult {
  const tone = story.is_violation ? "violation" : story.findings.length > 0 ? "caution" : story.outcome;
  return html`<div class="story" data-tone=${tone} role="status">
    <p><b>${explained(title)}${suffix}.</b> <span class="outcome">${explained(story.text)}</span></p>
    ${story.findings.map((finding) => html`<p class="finding">${explained(finding)}</p>`)}
    ${story.claim ? html`<p class="help">${explained(story.claim)}</p>` : nothing}
  </div>`;
}

/** A side's title, with its outcome in a word or two. */
export function ending({ title, story }: Side): TemplateResult {
  const outcome = story.outcome === "open" ? "undecided" : story.outcome;
  const tone = story.is_violation
    ? "error"
    : outcome === "committed" && story.findings.length === 0
      ? "good"
      : "warning";
  const words = story.is_violation ? "ends in a violation" : outcome && `ends ${outcome}`;
  return html`<h2>${explained(title)} ${words ? html`<span class="ending ${tone}">${explained(words)}</span>` : nothing}</h2>`;
}

export function firstDifference(show: Show): TemplateResult | typeof nothing {
  const { difference, sides } = show.overview;
  if (sides.length < 2) return nothing;
  if (!difference) return html`<p class="first-difference">The two do exactly the same in this run.</p>`;
  return html`<div class="first-difference">
    <button class="link" @click=${() => goToDifference(show)}>They first differ at ${difference.time}.</button>
    ${sides.map(({ title }, panel) => html`<p><b>${title}:</b> ${explained(difference.captions[panel] || "Nothing of the kind.")}</p>`)}
  </div>`;
}
