// Rhai for the editor: its colours and its indentation.

import { StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { classHighlighter } from "@lezer/highlight";

export const KEYWORDS = "fn let const if else switch for in while loop do until break continue return throw this".split(
  " ",
);

interface State {
  /** What ends the comment or the string that is open, if one is. */
  closer: "*/" | "`" | undefined;
  /** How many brackets are open. */
  depth: number;
  /** The next word is the name of a function that is being defined. */
  defines: boolean;
}

function rest(stream: StringStream, state: State): string {
  const { closer = "`" } = state;
  if (stream.skipTo(closer)) {
    stream.match(closer);
    state.closer = undefined;
  } else {
    stream.skipToEnd();
  }
  return closer === "`" ? "string" : "comment";
}

function word(stream: StringStream, state: State): string | null {
  const text = stream.current();
  const { defines } = state;
  state.defines = text === "fn" || (defines && stream.peek() === ".");
  if (KEYWORDS.includes(text)) return "keyword";
  if (text === "true" || text === "false") return "bool";
  if (defines) return "variableName.definition";
  return stream.peek() === "(" ? "variableName.special" : null;
}

function token(stream: StringStream, state: State): string | null {
  if (state.closer) return rest(stream, state);
  if (stream.eatSpace()) return null;
  if (stream.match(/^\/\/!.*/)) return "meta";
  if (stream.match(/^\/\/.*/)) return "comment";
  if (stream.match(/^(\/\*|`)/)) {
    state.closer = stream.current() === "`" ? "`" : "*/";
    return rest(stream, state);
  }
  if (stream.match(/^"(\\.|[^"\\])*"?|^'(\\.|[^'\\])'/)) return "string";
  if (stream.match(/^\d\w*/)) return "number";
  if (stream.match(/^\w+/)) return word(stream, state);
  const sign = stream.next() ?? "";
  if ("{[(".includes(sign)) state.depth++;
  if ("}])".includes(sign)) state.depth = Math.max(0, state.depth - 1);
  return null;
}

const rhai = StreamLanguage.define<State>({
  name: "rhai",
  startState: () => ({ closer: undefined, depth: 0, defines: false }),
  token,
  indent: ({ closer, depth }, after, { unit }) =>
    closer ? null : Math.max(0, depth - Number(/^[}\])]/.test(after))) * unit,
  languageData: {
    commentTokens: { line: "//" },
    // Not braces: the editor steps over a closer that it has added only while the cursor stays on its line.
    closeBrackets: { brackets: ["(", "[", "'", '"'] },
    indentOnInput: /^\s*[}\])]$/,
  },
});

/** The colours are in the style sheet, under the classes `tok-…`. */
export const language: Extension = [rhai, syntaxHighlighting(classHighlighter)];
