import {
  autocompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
  insertCompletionText,
} from '@codemirror/autocomplete';
import { localCompletionSource } from '@codemirror/lang-javascript';
import type { Extension } from '@codemirror/state';
import { type EditorView, hoverTooltip, type Tooltip } from '@codemirror/view';
import type { ApiEntry, ApiReference } from '../page-data.ts';
import { namesAt, namespaceIn } from './names.ts';

const NAMED_IMPORT = /(import\s*\{)([^}]*)\}\s*from\s*['"]biglock['"]/;

function element(tag: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function describe({ name, detail, doc }: ApiEntry): HTMLElement {
  const parts = doc.split('`').map((part, index) => (index % 2 ? element('code', part) : part));
  const box = element('div', element('code', name + detail), element('p', ...parts));
  box.className = 'api-doc';
  return box;
}

/** Writes an export's name, and sees to it that the code imports it. */
function insertExport(view: EditorView, { label }: Completion, from: number, to: number): void {
  const code = view.state.doc.toString();
  const namespace = namespaceIn(code);
  const named = NAMED_IMPORT.exec(code);
  const name = namespace && !named ? `${namespace}.${label}` : label;
  const insertion = insertCompletionText(view.state, name, from, to);
  const isNeeded = named && from > named.index + named[0].length && !named[2].split(/\W+/).includes(label);
  const changes = isNeeded ? { from: named.index + named[1].length, insert: ` ${label},` } : [];
  view.dispatch(insertion, { changes });
}

/** Completes the API and the fields of structs. Shows a name's doc comment beside the list, and under the pointer. */
export function apiHelp(reference: ApiReference): Extension {
  function complete(context: CompletionContext): CompletionResult | null {
    const from = context.matchBefore(/[\w$]+/)?.from ?? context.pos;
    const { entries, areMembers } = namesAt(context.state, from, reference);
    if (from === context.pos && !areMembers && !context.explicit) return null;
    const options = entries.map((entry) => ({
      label: entry.name,
      detail: entry.detail,
      info: () => describe(entry),
      apply: areMembers ? undefined : insertExport,
    }));
    return { from, options, validFor: /^[\w$]*$/ };
  }

  /** The user's own variables. An export that the code has imported is listed already. */
  function completeLocal(context: CompletionContext): CompletionResult | null {
    const found = localCompletionSource(context);
    const isOwn = ({ label }: Completion): boolean => !reference.exports.some(({ name }) => name === label);
    return found && { ...found, options: found.options.filter(isOwn) };
  }

  function explain({ state }: EditorView, position: number): Tooltip | null {
    const word = state.wordAt(position);
    if (!word) return null;
    const name = state.sliceDoc(word.from, word.to);
    const entry = namesAt(state, word.from, reference).entries.find((each) => each.name === name);
    return entry ? { pos: word.from, end: word.to, create: () => ({ dom: describe(entry) }) } : null;
  }

  return [autocompletion({ override: [complete, completeLocal], icons: false }), hoverTooltip(explain)];
}
