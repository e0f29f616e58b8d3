// Guards the reads that name no property: those of a test, a pattern, spreading, iterating, converting, returning and
// throwing.
import * as t from '@babel/types';
import type { Rewriting } from './accesses.ts';
import type { Role } from './inert.ts';
import {
  child,
  children,
  computesWithTarget,
  isCall,
  isDelegation,
  isGenerator,
  keyOf,
  parentOf,
  type Path,
  uncast,
} from './syntax.ts';
import { guard } from './table.ts';

/** All of one object, and nothing that it leads to. */
const SHALLOW = { keys: [] };

export const isUnpacking = (path: Path): boolean => path.isObjectPattern() || path.isArrayPattern();

/** A parameter or a part of a pattern, without its default value or its three dots. */
export function patternOf(path: Path): Path {
  if (path.isAssignmentPattern()) return child(path, 'left');
  return path.isRestElement() ? child(path, 'argument') : path;
}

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
  if (isConverted(path)) return guard('converted', value, table.site(path));
  if (parent.isTemplateLiteral() || parent.isThrowStatement())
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

/** True if an object in this place is turned into a text or a number. */
function isConverted({ parent, key }: Path): boolean {
  if (t.isUnaryExpression(parent)) return ['+', '-', '~'].includes(parent.operator);
  if (t.isAssignmentExpression(parent)) return key === 'right' && computesWithTarget(parent);
  if (key === 'property' || key === 'key') return true;
  if (!t.isBinaryExpression(parent)) return false;
  if (parent.operator === 'in') return key === 'left';
  const isAbsence = (side: t.Node): boolean => t.isNullLiteral(side) || t.isIdentifier(side, { name: 'undefined' });
  return !['===', '!==', 'instanceof'].includes(parent.operator) && ![parent.left, parent.right].some(isAbsence);
}

/** As in a `Site`: none for all of one object, and undefined for all that it leads to. */
export function keysOf(pattern: Path): string[] | undefined {
  const parts = children(pattern, pattern.isObjectPattern() ? 'properties' : 'elements').filter(({ node }) => node);
  const isNested = (part: Path): boolean => {
    return isUnpacking(patternOf(part.isObjectProperty() ? child(part, 'value') : part));
  };
  if (parts.some(isNested)) return undefined;
  const keys = parts.map((part) => (part.isObjectProperty() ? keyOf(part) : undefined));
  return keys.includes(undefined) ? [] : (keys as string[]);
}
