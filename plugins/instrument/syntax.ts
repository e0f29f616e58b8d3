import type { NodePath } from '@babel/traverse';

// Questions about one piece of syntax, which need no knowledge of the rest of the file.

export type Path = NodePath;

export const child = (path: Path, key: string): Path => path.get(key) as Path;
export const children = (path: Path, key: string): Path[] => path.get(key) as Path[];
export const parentOf = (path: Path): Path => path.parentPath as Path;

export const isTypeCast = ({ type }: { type?: string }): boolean =>
  /^TS(As|Satisfies|NonNull|Instantiation)Expression$|^TSTypeAssertion$/.test(type ?? '');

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

/** True if nothing uses the expression's value. */
export function isDiscarded(path: Path): boolean {
  const { parent, key } = withCasts(path);
  return parent.type === 'ExpressionStatement' || (parent.type === 'ForStatement' && key !== 'test');
}
