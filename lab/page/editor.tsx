import { javascript } from '@codemirror/lang-javascript';
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import { StateEffect, StateField, type Text } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { minimalSetup } from 'codemirror';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { ApiReference } from '../page-data.ts';
import { PLUGIN_FILE } from '../settings.ts';
import { apiHelp } from './completion.ts';

const COLOURS = HighlightStyle.define([
  { tag: tags.keyword, class: 'keyword' },
  { tag: [tags.string, tags.number, tags.bool], class: 'literal' },
  { tag: tags.comment, class: 'comment' },
]);

const light = StateEffect.define<DecorationSet>();
const litLine = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (lit, { effects, changes }) => effects.find((effect) => effect.is(light))?.value ?? lit.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

/** The line of the user's code that a text names. */
function lineIn(text: string | undefined, code: Text): { from: number; to: number } | undefined {
  const number = parseInt(text?.split(`${PLUGIN_FILE}:`)[1] ?? '');
  return number >= 1 ? code.line(Math.min(number, code.lines)) : undefined;
}

/** Scrolls only the editor. CodeMirror's `scrollIntoView` would scroll the page too, away from the buttons that step. */
function reveal(view: EditorView, position: number): void {
  const { top, bottom } = view.lineBlockAt(position);
  const { scrollTop, clientHeight } = view.scrollDOM;
  if (top < scrollTop || bottom > scrollTop + clientHeight) view.scrollDOM.scrollTop = top - clientHeight / 2;
}

interface Props {
  readonly code: string;
  readonly reference: ApiReference;
  /** The place to light, as `file:line`. */
  readonly place?: string;
  /** A message, to be marked on the line that it names. */
  readonly problem?: string;
  readonly onChange: (code: string) => void;
}

export function Editor({ code, reference, place, problem, onChange }: Props): JSX.Element {
  const parent = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>(null as never);
  const changed = useRef(onChange);
  changed.current = onChange;

  useLayoutEffect(() => {
    editor.current = new EditorView({
      parent: parent.current as HTMLElement,
      doc: code,
      extensions: [
        minimalSetup,
        lineNumbers(),
        EditorView.lineWrapping,
        lintGutter(),
        litLine,
        javascript({ typescript: true }),
        syntaxHighlighting(COLOURS),
        apiHelp(reference),
        EditorView.contentAttributes.of({ 'aria-label': 'Code', tabindex: '0' }),
        EditorView.updateListener.of(({ docChanged, state }) => {
          if (docChanged) changed.current(state.doc.toString());
        }),
      ],
    });
    return () => editor.current.destroy();
  }, []);

  useLayoutEffect(() => {
    const { doc } = editor.current.state;
    if (doc.toString() !== code) editor.current.dispatch({ changes: { from: 0, to: doc.length, insert: code } });
  }, [code]);

  useLayoutEffect(() => {
    const view = editor.current;
    const lit = lineIn(place, view.state.doc);
    const faulty = lineIn(problem, view.state.doc);
    const marks = lit ? Decoration.set(Decoration.line({ class: 'lit' }).range(lit.from)) : Decoration.none;
    const errors =
      faulty && problem ? [{ from: faulty.from, to: faulty.to, severity: 'error' as const, message: problem }] : [];
    view.dispatch({ effects: light.of(marks) }, setDiagnostics(view.state, errors));
    const shown = lit ?? faulty;
    if (shown) reveal(view, shown.from);
  }, [place, problem]);

  return <div class="editor" ref={parent} />;
}
