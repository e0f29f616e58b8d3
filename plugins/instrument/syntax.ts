import type { NodePath } from '@babel/traverse';

// Questions about one piece of syntax, which need no knowledge of the rest of the file.

export type Path = NodePath;

export const child = (path: Path, key: string): Path => path.get(key) as Path;
export const children = (path: Path, key: string): Path[] => path.get(key) as Path[];
export const parentOf = (path: Path): Path => path.parentPath as Path;

const oneOf =
  (...types: string[]) =>
  ({ type }: { type?: string }): boolean =>
    types.includes(type ?? '');

export const isTypeCast = oneOf(
  'TSAsExpression',
  'TSSatisfiesExpression',
  'TSNonNullExpression',
  'TSInstantiationExpression',
  'TSTypeAssertion',
);
export const isPlainLoop = oneOf('ForStatement', 'WhileStatement', 'DoWhileStatement');
export const isMember = oneOf('MemberExpression', 'OptionalMemberExpression');
export const isCall = oneOf('CallExpression', 'OptionalCallExpression');
export const isConstant = oneOf('NumericLiteral', 'StringLiteral', 'BooleanLiteral', 'NullLiteral');

export const isDelegation = ({ node }: Path): boolean => node.type === 'YieldExpression' && node.delegate === true;
export const isGenerator = (path: Path | null): boolean => (path?.node as { generator?: boolean })?.generator === true;

export const uncast = (path: Path): Path => (isTypeCast(path) ? uncast(child(path, 'expression')) : path);

/** The expression together with the type casts around it. */
export const withCasts = (path: Path): Path => (isTypeCast(path.parent) ? withCasts(parentOf(path)) : path);

export const calleeOf = (call: Path): Path => uncast(child(call, 'callee'));

/** The name of a member, or of a property in a literal or a pattern. Undefined if it is computed or private. */
export function keyOf(path: Path): string | undefined {
  const { node } = child(path, isMember(path) ? 'property' : 'key');
  if (node.type === 'StringLiteral') return node.value;
  return node.type === 'Identifier' && !(path.node as { computed?: boolean }).computed ? node.name : undefined;
}

/** What a chain of members and calls starts from: `a` in `a.b(c).d`. */
export function rootOf(path: Path): Path {
  const link = uncast(path);
  if (isMember(link)) return rootOf(child(link, 'object'));
  return isCall(link) ? rootOf(child(link, 'callee')) : link;
}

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
    oneOf('ArrayPattern', 'ObjectPattern', 'RestElement')(parent) ||
    (parent.type === 'AssignmentPattern' && key === 'left') ||
    (key === 'value' && parent.parent.type === 'ObjectPattern');
  return isInPattern ? writerOf(parent) : undefined;
}

/** True for an expression that is evaluated or assigned to. A name in a declaration is neither. */
export function isValue(path: Path): boolean {
  if (path.node.type !== 'Identifier') return path.isExpression();
  const isName = ['TSParameterProperty', 'TSModuleDeclaration', 'ExportSpecifier'].includes(path.parent.type);
  return !isName && (path.isReferenced() || writerOf(path) !== undefined);
}

/** True if nothing uses the expression's value. */
export function isDiscarded(path: Path): boolean {
  const outer = withCasts(path);
  const parent = parentOf(outer);
  if (parent.isSequenceExpression()) return outer.key !== parent.node.expressions.length - 1 || isDiscarded(parent);
  return (
    parent.isExpressionStatement() ||
    parent.isUnaryExpression({ operator: 'void' }) ||
    (parent.isForStatement() && outer.key !== 'test')
  );
}

/** True for `x += 1`, `x++` and their like. */
export const computesWithTarget = (writer: Path['node']): boolean =>
  writer.type === 'UpdateExpression' ||
  (writer.type === 'AssignmentExpression' && !['=', '&&=', '||=', '??='].includes(writer.operator));
