// Guards the reads that name no property: those of a test, a pattern, spreading, iterating, printing and returning.
import * as t from '@babel/types';
import type { Rewriting } from './accesses.ts';
import type { Role } from './inert.ts';
import { child, children, isCall, isDelegation, isGenerator, keyOf, parentOf, type Path, uncast } from './syntax.ts';
import { guard } from './table.ts';

/** All of one object, and nothing that it leads to. */
const SHALLOW = { keys: [] };

export const isUnpacking = (path: Path): boolean => path.isObjectPattern() || path.isArrayPattern();

/** `value` is the rewritten form of the expression at `path`. */
export function guardImplicitRead(rewriting: Rewriting, path: Path, value: t.Expression, role?: Role): t.Expression {
  const { module, table } = rewriting;
  const parent = parentOf(path);
  const { key } = path;
  if (key === 'discriminant' || parent.isSwitchCase() || parent.isUnaryExpression({ operator: 'typeof' })) {
    // `typeof` is the one way to mention a global that does not exist.
    const isGlobal = t.isIdentifier(value) && !module.variableAt(path);
    return isGlobal ? value : guard('asKey', value);
  }
  const isLogicalTest = key === 'left' && parent.isLogicalExpression();
  if (key === 'test' || isLogicalTest || parent.isUnaryExpression({ operator: '!' })) return guard('tested', value);
  if (parent.isTemplateLiteral())
    return guard('readWhole', value, table.site(path, { statement: role?.statement, fact: role?.fact }));
  if (parent.isReturnStatement() || (key === 'body' && parent.isArrowFunctionExpression()))
    return guard('returned', value, table.site(path), t.booleanLiteral(isGenerator(path.getFunctionParent())));
  if (isDelegation(parent) && !isCall(uncast(path)))
    return guard('iterable', value, table.site(path, SHALLOW), t.booleanLiteral(true));
  if (parent.isSpreadElement())
    return guard(parent.parent.type === 'ObjectExpression' ? 'unpacked' : 'iterable', value, table.site(path, SHALLOW));
  if (key === 'right' && (parent.isForInStatement() || parent.isBinaryExpression({ operator: 'in' })))
    return guard('unpacked', value, table.site(path, SHALLOW));
  if (key === 'right' && parent.isForOfStatement()) {
    const unpacksItems = module.inside(child(parent, 'left')).some((each) => each.isPattern());
    return parent.node.await ? value : guard('iterable', value, table.site(path, unpacksItems ? {} : SHALLOW));
  }
  if (key !== 'init' && key !== 'right') return value;
  const pattern = child(parent, key === 'init' ? 'id' : 'left');
  if (!isUnpacking(pattern)) return value;
  return guard(pattern.isArrayPattern() ? 'iterable' : 'unpacked', value, table.site(path, { keys: keysOf(pattern) }));
}

/** As in a `Site`: none for all of one object, and undefined for all that it leads to. */
export function keysOf(pattern: Path): string[] | undefined {
  const parts = children(pattern, pattern.isObjectPattern() ? 'properties' : 'elements').filter(({ node }) => node);
  const isNested = (part: Path): boolean => {
    const inner = part.isObjectProperty() ? child(part, 'value') : part;
    return isUnpacking(inner.isAssignmentPattern() ? child(inner, 'left') : inner);
  };
  if (parts.some(isNested)) return undefined;
  const keys = parts.map((part) => (part.isObjectProperty() ? keyOf(part) : undefined));
  return keys.includes(undefined) ? [] : (keys as string[]);
}
