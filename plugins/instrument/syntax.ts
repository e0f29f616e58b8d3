import type { NodePath } from '@babel/traverse';

// Questions about one piece of syntax, which need no knowledge of the rest of the file.

export type Path = NodePath;

/** A property's name, or undefined if it is computed. */
export type Key = string | undefined;

export const child = (path: Path, key: string): Path => path.get(key) as Path;
export const children = (path: Path, key: string): Path[] => path.get(key) as Path[];
export const parentOf = (path: Path): Path => path.parentPath as Path;

export const isTypeCast = ({ type }: { type?: string }): boolean =>
  /^TS(As|Satisfies|NonNull|Instantiation)Expression$|^TSTypeAssertion$/.test(type ?? '');

export const isMember = ({ type }: Path): boolean => /^(Optional)?MemberExpression$/.test(type);
export const isCall = ({ type }: Path): boolean => /^((Optional)?Call|New)Expression$/.test(type);
export const isPlainLoop = ({ type }: Path): boolean => /^(For|While|DoWhile)Statement$/.test(type);
export const isJump = ({ type }: Path): boolean => /^(Return|Break|Continue|Throw)Statement$/.test(type);
export const isDelegation = ({ node }: Path): boolean => node.type === 'YieldExpression' && node.delegate === true;

/** True for an expression that can only give a number, a string or the like. */
export const isPrimitive = (path: Path): boolean =>
  /^(Numeric|String|Boolean|Null|BigInt|Template)Literal$|^(Binary|Unary|Update)Expression$/.test(uncast(path).type);

export const uncast = (path: Path): Path => (isTypeCast(path) ? uncast(child(path, 'expression')) : path);

/** The expression together with the type casts around it. */
export const withCasts = (path: Path): Path => (isTypeCast(path.parent) ? withCasts(parentOf(path)) : path);

export const contains = (outer: Path, inner: Path): boolean =>
  (outer.node.start as number) <= (inner.node.start as number) &&
  (inner.node.end as number) <= (outer.node.end as number);

export const calleeOf = (call: Path): Path => uncast(child(call, 'callee'));

/** The call that this is the callee of, if any. */
export function callOf(path: Path): Path | undefined {
  const outer = withCasts(path);
  return outer.key === 'callee' ? parentOf(outer) : undefined;
}

/** True if the call stands directly after `yield*`. */
export const isDelegatedTo = (call: Path): boolean => isDelegation(parentOf(withCasts(call)));

/** Of a member expression, or of a property in a literal, a pattern or a class. */
export function keyOf(path: Path): Key {
  const { node } = child(path, isMember(path) ? 'property' : 'key');
  if (node.type === 'StringLiteral') return node.value;
  if (node.type === 'PrivateName') return `#${node.id.name}`;
  return node.type === 'Identifier' && !(path.node as { computed?: boolean }).computed ? node.name : undefined;
}

/** The assignment, `++`, `delete` or `for…of` that writes to this variable or property, if any. */
export function writerOf(path: Path): Path | undefined {
  const { key, parentPath: parent } = withCasts(path);
  if (!parent) return undefined;
  if (parent.isAssignmentExpression() || parent.isForXStatement()) return key === 'left' ? parent : undefined;
  if (parent.isUpdateExpression() || parent.isUnaryExpression({ operator: 'delete' })) return parent;
  const isInPattern =
    /^(ArrayPattern|ObjectPattern|RestElement)$/.test(parent.type) ||
    (parent.type === 'AssignmentPattern' && key === 'left') ||
    (key === 'value' && parent.parent.type === 'ObjectPattern');
  return isInPattern ? writerOf(parent) : undefined;
}

/** Splits `stats.waits[core]` into `stats` and its keys. A call of `get` or `at` counts as a computed key. */
export function chainOf(path: Path): { root: Path; keys: Key[] } {
  const link = uncast(path);
  const isLookUp = isCall(link) && isMember(calleeOf(link)) && /^(get|at)$/.test(keyOf(calleeOf(link)) ?? '');
  if (!isLookUp && !isMember(link)) return { root: link, keys: [] };
  const { root, keys } = chainOf(child(isLookUp ? calleeOf(link) : link, 'object'));
  return { root, keys: [...keys, isLookUp ? undefined : keyOf(link)] };
}

/** `Math.min` for that expression, and undefined for one that is more than a name with dots. */
export function dottedName(path: Path): string | undefined {
  const { root, keys } = chainOf(path);
  return root.isIdentifier() && !keys.includes(undefined) ? [root.node.name, ...keys].join('.') : undefined;
}

/** True inside `a?.b.c`, where wrapping `a?.b` in a call would cut the chain in two. */
export const isInsideOptionalChain = (path: Path): boolean =>
  uncast(path).type.startsWith('Optional') &&
  withCasts(path).parent.type.startsWith('Optional') &&
  /^(object|callee)$/.test(String(withCasts(path).key));

/** True if nothing uses the expression's value. */
export function isDiscarded(path: Path): boolean {
  const { parent, key } = withCasts(path);
  return parent.type === 'ExpressionStatement' || (parent.type === 'ForStatement' && key !== 'test');
}
