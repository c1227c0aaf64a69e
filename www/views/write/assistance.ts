// Completion and help under the pointer, from the simulator's own reference.

import {
  autocompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
} from "@codemirror/autocomplete";
import { syntaxTree } from "@codemirror/language";
import type { EditorState, Extension } from "@codemirror/state";
import { hoverTooltip, type Tooltip } from "@codemirror/view";
import { render } from "lit-html";
import { described, type ReferenceEntry } from "./help.ts";
import { KEYWORDS } from "./language.ts";

function card(entries: ReferenceEntry[]): HTMLElement {
  const dom = document.createElement("dl");
  dom.className = "reference";
  render(entries.map(described), dom);
  return dom;
}

/** Which entries can stand at a place: those of the declaration, the handlers, or the functions that a script calls. */
function fitting(reference: ReferenceEntry[], state: EditorState, position: number): ReferenceEntry[] | undefined {
  const before = state.sliceDoc(state.doc.lineAt(position).from, position);
  if (/^\s*\/\/!/.test(before)) return reference.filter(({ group }) => group === "Declaration");
  if (/^\s*fn\s+[\w.]*$/.test(before)) return reference.filter(({ group }) => group === "Handlers");
  return undefined;
}

/** Some entries stand for many names, such as `on_KIND`, or for none. */
function isWord({ name }: ReferenceEntry): boolean {
  return /^[a-z_]+$/.test(name) && !KEYWORDS.includes(name);
}

function complete(reference: ReferenceEntry[], context: CompletionContext): CompletionResult | null {
  const { state, pos, explicit } = context;
  const typed = context.matchBefore(/[A-Za-z_]\w*/);
  const from = typed?.from ?? pos;
  const special = fitting(reference, state, from);
  const isProse = ["comment", "string"].includes(syntaxTree(state).resolveInner(pos, -1).name);
  // In the declaration only a key is completed, and after `fn` only a handler.
  const isOwnWord = special && !/\/\/!\s*$|fn\s+\w+\.$/.test(state.sliceDoc(state.doc.lineAt(from).from, from));
  if (isProse || isOwnWord || (!typed && !explicit)) return null;
  const entries = special ?? reference.filter(({ group }) => group !== "Declaration" && group !== "Handlers");
  const options = entries
    .filter(isWord)
    .map((entry): Completion => ({ label: entry.name, detail: entry.group, info: () => card([entry]), boost: 1 }));
  if (!special) {
    const code = (state.sliceDoc(0, from) + state.sliceDoc(pos)).replace(/\/\/.*/g, "");
    const words = new Set([...KEYWORDS, "true", "false", ...(code.match(/[A-Za-z_]\w{2,}/g) ?? [])]);
    for (const { name } of reference.filter(isWord)) words.delete(name);
    options.push(...[...words].map((label) => ({ label })));
  }
  return { from, options, validFor: /^\w*$/ };
}

function explain(reference: ReferenceEntry[], state: EditorState, position: number): Tooltip | null {
  const word = state.wordAt(position);
  if (!word || ["comment", "string"].includes(syntaxTree(state).resolveInner(word.from, 1).name)) return null;
  const text = state.sliceDoc(word.from, word.to);
  const special = fitting(reference, state, word.from);
  if (!special && state.sliceDoc(word.to, word.to + 1) !== "(") return null;
  const named = (wanted: string): ReferenceEntry[] => (special ?? reference).filter(({ name }) => name === wanted);
  const isReceiver = text.startsWith("on_") && named(text).length === 0;
  const entries = named(isReceiver ? (text.endsWith("_timer") ? "on_NAME_timer" : "on_KIND") : text);
  if (entries.length === 0) return null;
  return { pos: word.from, end: word.to, above: true, create: () => ({ dom: card(entries) }) };
}

export function assistance(reference: () => ReferenceEntry[]): Extension {
  return [
    autocompletion({ override: [(context) => complete(reference(), context)], icons: false }),
    hoverTooltip((view, position) => explain(reference(), view.state, position)),
  ];
}
