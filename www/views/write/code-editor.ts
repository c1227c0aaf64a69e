// The editor, which is CodeMirror. Each draft has its own history of changes.

import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentOnInput, indentUnit } from "@codemirror/language";
import { type Diagnostic, lintGutter, nextDiagnostic, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension, type Line, StateEffect, StateField } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  highlightActiveLineGutter,
  highlightSpecialChars,
  keymap,
  lineNumbers,
} from "@codemirror/view";
import type { ScriptProblem } from "../../../pkg/commitlab_wasm.js";
import type { ScriptDraft } from "../../session/script-drafts.ts";
import { assistance } from "./assistance.ts";
import type { ReferenceEntry } from "./help.ts";
import { language } from "./language.ts";

export interface EditorHost {
  typed(text: string): void;
  reference(): ReferenceEntry[];
  lookUp(word: string): void;
}

/** In columns. Any deeper, and a phone has no room left for the code. */
const DEEPEST_HANG = 16;
const SENDER = Decoration.line({ class: "sender" });
const setMarks = StateEffect.define<DecorationSet>();

/** The lines behind the diagram's step. An edit takes the marks away. */
const marks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(before, { effects, docChanged }) {
    const set = effects.find((effect) => effect.is(setMarks));
    return set?.value ?? (docChanged ? Decoration.none : before);
  },
  provide: (field) => EditorView.decorations.from(field),
});

/** A wrapped line goes on a little to the right of where it began. The style sheet reads `--hang`. */
const hangingIndent = EditorView.decorations.compute(["doc"], ({ doc }) => {
  const ranges = [];
  for (let number = 1; number <= doc.lines; number++) {
    const { from, text } = doc.line(number);
    const indent = Math.min(text.length - text.trimStart().length, DEEPEST_HANG);
    ranges.push(Decoration.line({ attributes: { style: `--hang: ${indent + 2}ch` } }).range(from));
  }
  return Decoration.set(ranges);
});

function extensions(host: EditorHost): Extension {
  const lookUp = ({ state }: EditorView): boolean => {
    const word = state.wordAt(state.selection.main.head);
    host.lookUp(word ? state.sliceDoc(word.from, word.to) : "");
    return true;
  };
  return [
    lintGutter(),
    lineNumbers(),
    highlightActiveLineGutter(),
    highlightSpecialChars(),
    history(),
    indentOnInput(),
    indentUnit.of("    "),
    bracketMatching(),
    closeBrackets(),
    language,
    assistance(host.reference),
    marks,
    // Tab is left to the browser, so that the keyboard can always leave.
    keymap.of([
      { key: "F1", run: lookUp },
      { key: "F8", run: nextDiagnostic },
      ...closeBracketsKeymap,
      ...defaultKeymap,
      ...historyKeymap,
    ]),
    EditorView.lineWrapping,
    hangingIndent,
    EditorView.contentAttributes.of({ "aria-label": "The script", "aria-describedby": "script-status", tabindex: "0" }),
    // A file that is dropped is for the page to open.
    EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) }),
    EditorView.updateListener.of(({ docChanged, state }) => docChanged && host.typed(state.doc.toString())),
  ];
}

export class CodeEditor {
  readonly #view = new EditorView();
  readonly #extensions: Extension;
  /** The drafts that were open before, by their ids. */
  readonly #earlier = new Map<string, EditorState>();
  #draft: ScriptDraft | undefined;
  #problem: ScriptProblem | undefined;

  constructor(host: EditorHost) {
    this.#extensions = extensions(host);
  }

  /** The editor's element, with this draft in it. */
  show(draft: ScriptDraft): Element {
    if (draft !== this.#draft) {
      if (this.#draft) this.#earlier.set(this.#draft.id, this.#view.state);
      const earlier = this.#earlier.get(draft.id);
      const isCurrent = earlier?.doc.toString() === draft.text;
      this.#view.setState(isCurrent ? earlier : EditorState.create({ doc: draft.text, extensions: this.#extensions }));
      this.#view.dispatch(setDiagnostics(this.#view.state, []), { scrollIntoView: true });
      this.#draft = draft;
      this.#problem = undefined;
    }
    return this.#view.dom;
  }

  showProblem(problem: ScriptProblem | undefined): void {
    if (problem === this.#problem) return;
    this.#problem = problem;
    this.#view.dispatch(setDiagnostics(this.#view.state, problem?.line ? [this.#diagnostic(problem)] : []));
  }

  goTo(number: number): void {
    const line = this.#line(number);
    const anchor = line.to - line.text.trimStart().length;
    this.#view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: "center" }) });
    this.mark([number]);
    this.#view.focus();
  }

  /** Neither the cursor nor the page moves. */
  mark(numbers: number[]): void {
    const starts = numbers.map((number) => this.#line(number).from);
    const ranges = starts.map((start) => SENDER.range(start));
    this.#view.dispatch({ effects: setMarks.of(Decoration.set(ranges, true)) });
    const [first] = starts;
    if (first === undefined) return;
    const { scrollDOM } = this.#view;
    const { top, bottom } = this.#view.lineBlockAt(first);
    const isInSight = top >= scrollDOM.scrollTop && bottom + 10 <= scrollDOM.scrollTop + scrollDOM.clientHeight;
    if (!isInSight) scrollDOM.scrollTop = top - scrollDOM.clientHeight / 2;
  }

  #line(number: number): Line {
    const { doc } = this.#view.state;
    return doc.line(Math.max(1, Math.min(number, doc.lines)));
  }

  /** It underlines the word at the column, or else the whole line. */
  #diagnostic({ line: number, column, reason }: ScriptProblem): Diagnostic {
    const line = this.#line(number ?? 1);
    const word = column ? this.#view.state.wordAt(Math.min(line.from + column - 1, line.to)) : null;
    const { from, to } = word ?? { from: line.to - line.text.trimStart().length, to: line.to };
    return { from, to, severity: "error", message: reason };
  }
}
