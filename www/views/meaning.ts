// The glossary, and the one box in which a term's meaning is shown.

import { html, render } from "lit-html";
import glossary from "../glossary.json";

export type Entry = (typeof glossary)[number];

const ENTRIES = new Map<string, Entry>(
  glossary.flatMap((entry) => [entry.term, ...entry.forms].map((form) => [form.toLowerCase(), entry] as const)),
);
/** The longest form comes first, so that "commit rate" is not taken for "commit". */
export const TERM = new RegExp(
  `(?<![\\w-])(${[...ENTRIES.keys()].sort((a, b) => b.length - a.length).join("|")})(?![\\w-])`,
  "i",
);

export function entryFor(words: string): Entry | undefined {
  return ENTRIES.get(words.toLowerCase());
}

/** Between the box and its term, and between the box and the window's edge, in pixels. */
const GAP = 6;

const box = Object.assign(document.createElement("div"), { id: "meaning", popover: "manual", role: "tooltip" });
let explaining: Element | undefined;

function hide(): void {
  explaining?.removeAttribute("aria-describedby");
  explaining = undefined;
  box.hidePopover();
}

function place(): void {
  if (!explaining?.isConnected) {
    hide();
    return;
  }
  const term = explaining.getBoundingClientRect();
  const { offsetWidth: width, offsetHeight: height } = box;
  const fitsBelow = term.bottom + GAP + height < innerHeight;
  box.style.left = `${Math.max(GAP, Math.min(term.left, document.documentElement.clientWidth - width - GAP))}px`;
  box.style.top = `${fitsBelow ? term.bottom : term.top - height}px`;
}

function show(term: Element): void {
  const entry = entryFor(term.textContent ?? "");
  if (!entry) return;
  hide();
  explaining = term;
  term.setAttribute("aria-describedby", box.id);
  render(html`<b>${entry.term}</b> ${entry.meaning}`, box);
  // Inside a modal dialog, nothing outside it can be pointed at.
  (term.closest("dialog, main") ?? document.body).append(box);
  box.showPopover();
  place();
}

/** Shows the meaning of the term that an event is on, and hides it once an event is anywhere else. */
function follow({ target }: Event): void {
  if (!(target instanceof Element) || box.contains(target)) return;
  const term = target.closest(".term");
  if (term) show(term);
  else if (explaining) hide();
}

export function explainTerms(): void {
  addEventListener("pointerover", (event) => {
    // A resting pointer does not take away what the keyboard has asked for.
    const isKeyed = explaining?.matches(":focus-visible") && !(event.target as Element).closest(".term");
    if (event.pointerType !== "touch" && !isKeyed) follow(event);
  });
  addEventListener("focusin", follow);
  addEventListener("click", (event) => {
    // A term in a label would also work the label's control.
    if ((event.target as Element).closest(".term")) event.preventDefault();
    follow(event);
  });
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && explaining) hide();
    if ((event.key === "Enter" || event.key === " ") && (event.target as Element).matches(".term")) {
      event.preventDefault();
      follow(event);
    }
  });
  addEventListener("scroll", () => explaining && place(), { capture: true, passive: true });
}
