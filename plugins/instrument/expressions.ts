import { type Path, child, parentOf, isDelegation, uncast, withCasts } from './syntax.ts';

// Questions about calls, and about chains of members such as `a.b[c]`.

/** A property's name, or undefined if it is computed. */
export type Key = string | undefined;

export const isMember = ({ type }: Path): boolean => /^(Optional)?MemberExpression$/.test(type);
export const isCall = ({ type }: Path): boolean => /^((Optional)?Call|New)Expression$/.test(type);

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
