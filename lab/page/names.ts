import { ensureSyntaxTree, syntaxTree } from '@codemirror/language';
import type { EditorState } from '@codemirror/state';
import type { ApiEntry, ApiReference } from '../page-data.ts';

// Which names can stand at a place in the user's code.

type SyntaxNode = ReturnType<typeof syntaxTree>['topNode'];

const PARSING_MILLISECONDS = 100;
const NOT_CODE = ['String', 'TemplateString', 'LineComment', 'BlockComment'];

/** The `lab` of `import * as lab from 'biglock'`. */
export const namespaceIn = (code: string): string | undefined =>
  /import\s*\*\s*as\s+([\w$]+)\s+from\s*['"]biglock['"]/.exec(code)?.[1];

/** The fields of the user's own `const NAME = struct(…)`. */
function fieldsOf(state: EditorState, struct: string): ApiEntry[] | undefined {
  const textOf = (node?: SyntaxNode | null): string => (node ? state.sliceDoc(node.from, node.to) : '');
  function entryOf(property: SyntaxNode): ApiEntry {
    const name = textOf(property.firstChild);
    const comment = /^\/\*\*([^]*)\*\/$/.exec(textOf(property.prevSibling))?.[1] ?? '';
    return { name, detail: textOf(property).slice(name.length), doc: comment.replace(/\s*\n\s*\*?/g, '').trim() };
  }
  const tree = ensureSyntaxTree(state, state.doc.length, PARSING_MILLISECONDS) ?? syntaxTree(state);
  const cursor = tree.cursor();
  while (cursor.next()) {
    if (cursor.name !== 'VariableDefinition' || textOf(cursor.node) !== struct) continue;
    const call = cursor.node.nextSibling?.nextSibling;
    if (call?.name !== 'CallExpression' || !/(^|\.)struct$/.test(textOf(call.firstChild))) continue;
    return call.getChild('ArgList')?.getChild('ObjectExpression')?.getChildren('Property').map(entryOf);
  }
  return undefined;
}

export interface Names {
  readonly entries: readonly ApiEntry[];
  /** Whether they follow a dot. */
  readonly areMembers: boolean;
}

/** The names that a word which starts at `from` could be. */
export function namesAt(state: EditorState, from: number, { exports, members }: ApiReference): Names {
  const tree = syntaxTree(state);
  const isInText = [tree.resolveInner(from, -1), tree.resolveInner(from, 1)].some(
    (node) => NOT_CODE.includes(node.name) && node.from < from,
  );
  if (isInText) return { entries: [], areMembers: false };
  const before = state.sliceDoc(state.doc.lineAt(from).from, from);
  const owner = /([\w$]*)\??(?<!\.)\.$/.exec(before)?.[1];
  if (owner === undefined) return { entries: exports, areMembers: false };
  if (owner === namespaceIn(state.doc.toString())) return { entries: exports, areMembers: true };
  const builtIn = Object.hasOwn(members, owner) ? members[owner] : [];
  return { entries: fieldsOf(state, owner) ?? builtIn, areMembers: true };
}
