/** The editor of a formula or of model text. Tab is left alone, so that it moves on to the next control. */
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const STATEMENT =
  /^(?:var|simplex|latent|let|family|baseline|(?:log)?likelihood|given|weight|subject to|report|levels)(?= )/;
const NAME = /^[\p{ID_Start}_.][\p{ID_Continue}.]*/u;

const language = StreamLanguage.define({
  token(stream): string | null {
    if (stream.sol() && stream.match(STATEMENT)) return "keyword";
    if (stream.match(/^#.*/)) return "comment";
    if (stream.match(/^(?:"[^"]*"|'[^']*')/)) return "string";
    if (stream.match(/^(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|Inf\b)/i)) return "number";
    if (stream.match(/^`[^`]*`/)) return null;
    if (stream.match(NAME)) {
      if (/^(?:and|or|not|in|on|as|for|per)$/.test(stream.current())) return "keyword";
      return stream.peek() === "(" ? "variableName.function" : null;
    }
    stream.next();
    return null;
  },
});

const colours = HighlightStyle.define([
  { tag: tags.keyword, color: "#7a2e9d", fontWeight: "600" },
  { tag: tags.comment, color: "#5c6773", fontStyle: "italic" },
  { tag: [tags.number, tags.string], color: "#a04600" },
  { tag: tags.function(tags.variableName), color: "#0b5c9e" },
]);

interface EditorOptions {
  readonly label: string;
  /** What an empty editor shows. */
  readonly example: string;
  readonly onChange: () => void;
  /** Makes it an editor of one line, in which Enter calls this. */
  readonly onEnter?: () => void;
}

export class Editor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, { label, example, onChange, onEnter }: EditorOptions) {
    const run = (): boolean => {
      onEnter?.();
      return true;
    };
    const extensions = [
      onEnter ? keymap.of([{ key: "Enter", run }]) : lineNumbers(),
      history(),
      // Mod-Enter is the page's, for Fit.
      keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap]),
      language,
      syntaxHighlighting(colours),
      bracketMatching(),
      placeholder(example),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorView.updateListener.of(({ docChanged }) => docChanged && onChange()),
    ];
    this.view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  set text(insert: string) {
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert } });
  }

  /** Underlines the word at a place, counted from 1, and puts the cursor there. */
  markError(lineNumber: number, column: number, message: string): void {
    const { state } = this.view;
    const line = state.doc.line(Math.min(lineNumber, state.doc.lines));
    const at = lineNumber > state.doc.lines ? line.to : Math.min(line.from + column - 1, line.to);
    const [word = ""] = /^(?:[\p{ID_Continue}.]+|`[^`]*`|"[^"]*"|.)/u.exec(state.sliceDoc(at, line.to)) ?? [];
    const marked = setDiagnostics(state, [{ from: at, to: at + word.length, severity: "error", message }]);
    this.view.dispatch(marked, { selection: { anchor: at }, scrollIntoView: true });
    this.view.focus();
  }

  clearError(): void {
    this.view.dispatch(setDiagnostics(this.view.state, []));
  }
}
