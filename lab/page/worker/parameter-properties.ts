// Sucrase puts a statement straight after `super(...)`, which the instrumenting pass has made part of an expression.
// So `constructor(readonly a) {}` is first written out as `a; constructor(a) { this.a = a; }`.
import type { NodePath } from '@babel/traverse';
import * as t from '@babel/types';
import { traverse } from '../../../plugins/babel-traverse.ts';
import { Edits, endOf, parseTypeScript, startOf } from './edits.ts';

function nameOf({ parameter }: t.TSParameterProperty): string {
  const identifier = t.isAssignmentPattern(parameter) ? parameter.left : parameter;
  return (identifier as t.Identifier).name;
}

function superCallsIn(constructor: NodePath<t.ClassMethod>): t.Node[] {
  const calls: t.Node[] = [];
  constructor.traverse({
    Class: (inner) => inner.skip(),
    CallExpression({ node }) {
      if (t.isSuper(node.callee)) calls.push(node);
    },
  });
  return calls;
}

function writeOut(constructor: NodePath<t.ClassMethod>, edits: Edits): void {
  const { node, parent: classBody } = constructor;
  const properties = node.params.filter((parameter) => t.isTSParameterProperty(parameter));
  if (properties.length === 0) return;
  const names = properties.map(nameOf);
  edits.insert(startOf(classBody) + 1, `${names.join('; ')};`);
  for (const property of properties) edits.replace(startOf(property), startOf(property.parameter), '');

  const assignments = names.map((name) => `this.${name} = ${name}`).join(', ');
  const superCalls = superCallsIn(constructor);
  if (superCalls.length === 0) edits.insert(startOf(node.body) + 1, `${assignments};`);
  for (const call of superCalls) {
    edits.insert(startOf(call), '(');
    edits.insert(endOf(call), `, ${assignments}, this)`);
  }
}

/** TypeScript with no parameter properties. Every line keeps its number. */
export function withoutParameterProperties(source: string): string {
  if (!source.includes('constructor')) return source;
  const edits = new Edits(source);
  traverse(parseTypeScript(source), { ClassMethod: (method) => writeOut(method, edits) });
  return edits.toString();
}
