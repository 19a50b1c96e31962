// The editor: CodeMirror, with colours from a small lexer, and all else from editing.py.

import { autocompletion } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { StreamLanguage, bracketMatching, syntaxHighlighting } from "@codemirror/language";
import { forceLinting, lintGutter, lintKeymap, linter } from "@codemirror/lint";
import { EditorState, StateEffect } from "@codemirror/state";
import { EditorView, highlightActiveLine, hoverTooltip, keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";

const tiger = StreamLanguage.define({
  startState: () => ({ depth: 0, isInString: false }),
  languageData: { commentTokens: { block: { open: "/*", close: "*/" } } },
  token(stream, state) {
    if (!state.isInString && stream.match("/*")) return state.depth++, "comment"; // comments nest
    if (state.depth) {
      if (stream.match("*/")) state.depth--;
      else stream.next();
      return "comment";
    }
    // A string goes on in the next line only between two backslashes.
    if (state.isInString ? stream.match(/^\s*\\?/) : stream.eat('"')) {
      stream.match(/^(?:[^"\\]|\\\S|\\\s+\\)*"?/);
      state.isInString = !stream.current().endsWith('"') && Boolean(stream.match(/^\\\s*$/));
      return "string";
    }
    if (stream.match(/^\/\/.*/)) return "comment";
    if (stream.match(/^\d+/)) return "number";
    if (stream.match(/^\w+/)) return KEYWORDS.includes(stream.current()) ? "keyword" : null;
    return stream.next(), null;
  },
});

const checkAgain = StateEffect.define();

function isTypedOver({ changes, startState, transactions }) {
  let deleted = 0;
  changes.iterChangedRanges((from, to) => (deleted += to - from));
  return deleted > Math.max(startState.doc.length / 2, 20) && !transactions.some(each => each.isUserEvent("format"));
}

function tooltip({ code, about }) {
  const dom = Object.assign(document.createElement("div"), { className: "hover" });
  dom.append(Object.assign(document.createElement("code"), { textContent: code }), about);
  return { dom };
}

// `ask` sends a request about the text, and gives null if there is no answer.
export class Editor {
  constructor(parent, { ask, onEdit, onCheck, say }) {
    const check = async ({ state }) => {
      const found = await ask({ kind: "check" }, state.doc);
      if (!found || this.view.state.doc !== state.doc) return [];
      onCheck(found);
      // The list of problems takes room from the editor, and may have covered the cursor.
      if (found.problems.length && this.view.hasFocus) this.view.dispatch({ scrollIntoView: true });
      return found.problems.map(({ fix, ...problem }) => {
        const apply = view => view.state.doc === state.doc && view.dispatch({ changes: fix });
        return { ...problem, actions: fix ? [{ name: fix.title, apply }] : [] };
      });
    };
    const complete = async context => {
      const word = context.matchBefore(/\w*/);
      if (!context.explicit && !context.matchBefore(/[A-Za-z_]\w*|\./)) return null;
      const options = await ask({ kind: "complete", at: context.pos }, context.state.doc);
      return options && this.view.hasFocus ? { from: word.from, options, validFor: /^\w*$/ } : null;
    };
    const hover = async ({ state }, at) => {
      const found = await ask({ kind: "hover", at }, state.doc);
      return found && { pos: found.from, end: found.to, create: () => tooltip(found) };
    };
    const describe = ({ state }) => {
      ask({ kind: "hover", at: state.selection.main.head }, state.doc).then(found => found && say(`${found.code} is ${found.about}.`));
      return true;
    };
    this.extensions = [
      tiger, syntaxHighlighting(classHighlighter), lineNumbers(), history(), bracketMatching(), highlightActiveLine(),
      linter(check, { delay: 300, needsRefresh: update => update.transactions.some(each => each.effects.some(e => e.is(checkAgain))) }),
      lintGutter(), hoverTooltip(hover), autocompletion({ override: [complete], icons: false, selectOnOpen: false }),
      // Tab is left alone, so that the keyboard can always leave the editor. Ctrl+Enter is the page's.
      keymap.of([{ key: "F1", run: describe }, ...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap, ...lintKeymap]),
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      EditorView.updateListener.of(update => update.docChanged && onEdit({ isTypedOver: isTypedOver(update) })),
    ];
    this.view = new EditorView({ parent });
  }

  get text() {
    return this.view.state.doc.toString();
  }

  // Another program, with an undo history of its own. A byte-order mark is no part of it.
  open(text) {
    this.view.setState(EditorState.create({ doc: text.replace(/^\ufeff/, ""), extensions: this.extensions }));
  }

  // The cursor stays after the same character, since formatting changes only white space.
  reformat(text) {
    const before = this.text.slice(0, this.view.state.selection.main.head).replace(/\s/g, "").length;
    let anchor = 0;
    for (let seen = 0; seen < before && anchor < text.length; anchor++) if (/\S/.test(text[anchor])) seen++;
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert: text }, selection: { anchor }, scrollIntoView: true, userEvent: "format" });
  }

  goTo(anchor) {
    this.view.dispatch({ selection: { anchor: Math.min(anchor, this.view.state.doc.length) }, scrollIntoView: true });
    this.view.focus();
  }

  check() {
    this.view.dispatch({ effects: checkAgain.of(null) });
    forceLinting(this.view);
  }
}
