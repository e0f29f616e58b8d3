// Rewrites what reads and writes properties and shared variables, and what calls functions, into calls of the guards.
import * as t from '@babel/types';
import type { Site } from '../guards/site.ts';
import type { InertStatements } from './inert.ts';
import { importOf, isChangedByClosure, type Module, namespaceOf, type Variable } from './module.ts';
import {
  calleeOf,
  child,
  children,
  computesWithTarget,
  contains,
  isDelegation,
  isDiscarded,
  isMember,
  keyOf,
  parentOf,
  type Path,
  rootOf,
  uncast,
  withCasts,
  writerOf,
} from './syntax.ts';
import { guard, type SiteTable } from './table.ts';

/** Modules whose functions simulated code may call for an assertion or a message, and that keep no state for it. */
const HARMLESS_MODULES = ['vitest', 'assert', 'assert/strict', 'util', 'fs'];

const HOLDER = t.identifier('__holder');
const VALUE = t.identifier('__value');
const UNDEFINED = t.unaryExpression('void', t.numericLiteral(0));
const EXPORTS = t.memberExpression(t.identifier('__guards'), t.identifier('EXPORTS'));
const GLOBALS = t.memberExpression(t.identifier('__guards'), t.identifier('GLOBALS'));

type Continuation = (value: t.Expression) => t.Expression;

export interface Rewriting {
  readonly module: Module;
  readonly inert: InertStatements;
  readonly table: SiteTable;
  expression(path: Path): t.Expression;
  /** The node with its children rewritten. */
  copy(path: Path): t.Node;
}

/** The block whose holder stands for a variable that closures change. */
export function blockOf({ binding }: Variable): Path {
  const scope: Path = binding.scope.path;
  if (scope.isCatchClause()) return child(scope, 'body');
  return scope.find((each) => each.isFunction() || each.isBlock() || each.isStaticBlock()) as Path;
}

export const holderNameOf = ({ node }: Path): t.Identifier => t.identifier(`__scope${node.start}${node.type}`);

/** Two classes can each have a private field of one name. */
export function privateNameOf(path: Path, name: string): string {
  const declares = (member: t.Node): boolean =>
    t.isPrivateName((member as { key?: t.Node }).key) && (member as t.ClassPrivateProperty).key.id.name === name;
  return `#${name} ${path.findParent((each) => each.isClassBody() && each.node.body.some(declares))?.node.start}`;
}

/** An `Accessor` of guards/accesses.ts. */
function accessor(
  name: string,
  place: t.Identifier | t.MemberExpression,
  isWritten: boolean,
  isMany = false,
): t.Expression {
  const property = (key: string, value: t.Expression): t.ObjectProperty => t.objectProperty(t.identifier(key), value);
  const bare = t.cloneNode(place, true, true);
  const set = t.arrowFunctionExpression([HOLDER, VALUE], t.assignmentExpression('=', bare, VALUE));
  return t.objectExpression([
    property('name', t.stringLiteral(name)),
    property('get', t.arrowFunctionExpression([HOLDER], bare)),
    ...(isWritten ? [property('set', set)] : []),
    ...(isMany ? [property('isMany', t.booleanLiteral(true))] : []),
  ]);
}

export class AccessRewriter {
  constructor(private readonly rewriting: Rewriting) {}

  /** Undefined for a variable that needs no guard. */
  variable(path: Path): t.Expression | undefined {
    const held = this.holderOf(path);
    if (!held) return undefined;
    const [holder, name, isMany] = held;
    const property = accessor(name, path.node as t.Identifier, writerOf(path) !== undefined, isMany);
    return this.access(path, holder, property);
  }

  /** Undefined for what must stay as it is. */
  memberOrCall(path: Path): t.Expression | undefined {
    return this.isForTools(path) ? this.leaveCall(path) : this.link(path, (value) => value);
  }

  /** What a call calls, before it is given its arguments. */
  callee(call: Path, receiver?: t.Expression): t.Expression {
    const { module, table, inert } = this.rewriting;
    const callee = uncast(child(call, call.isTaggedTemplateExpression() ? 'tag' : 'callee'));
    const { statement, fact, expects } = inert.roles.get(call.node) ?? {};
    const source = importOf(rootOf(callee));
    const facts: Partial<Omit<Site, 'receiver'>> = {
      ...(expects && table.isOpen(statement) && { statement, fact, expects }),
      isDiscarded: isDiscarded(call),
      isDelegatedTo: isDelegation(parentOf(withCasts(call))),
      isImported:
        source !== undefined &&
        source !== 'biglock' &&
        (!isMember(callee) || uncast(child(callee, 'object')).isIdentifier()),
      isOptional: (call.node as { optional?: boolean }).optional === true,
    };
    if (call.isNewExpression()) return guard('construct', this.rewriting.expression(callee), table.site(callee, facts));
    if (!isMember(callee) || this.isForTools(callee))
      return guard('callee', receiver ?? this.rewriting.expression(callee), table.site(callee, facts));
    const object = child(callee, 'object');
    const name = module.source.slice(object.node.start as number, object.node.end as number);
    const site = table.site(callee, { ...facts, receiver: name.replace(/\s+/g, ' ').slice(0, 60) });
    return guard('method', receiver ?? this.objectOf(callee), this.propertyOf(callee), site);
  }

  /** The target of an assignment, before its `.value`. */
  target(path: Path): t.Expression {
    const rewritten = (isMember(path) ? this.link(path, (value) => value) : this.variable(path)) as t.MemberExpression;
    return rewritten.object;
  }

  /** A bundler or a test runner looks for these in the source, or takes its own line from the stack. */
  private isForTools(path: Path): boolean {
    const root = rootOf(path);
    if (root.isMetaProperty() || root.isImport() || (path.isCallExpression() && calleeOf(path).isSuper())) return true;
    if (root.isIdentifier({ name: 'require' }) && !this.rewriting.module.variableAt(root)) return true;
    return HARMLESS_MODULES.includes(importOf(root)?.replace('node:', '') ?? '');
  }

  private leaveCall(path: Path): t.Expression {
    const copy = this.rewriting.copy(path) as t.Expression;
    if (!t.isCallExpression(copy)) return copy;
    const given = children(path, 'arguments');
    const read = (value: t.CallExpression['arguments'][number], index: number): typeof value =>
      t.isExpression(value) && !t.isLiteral(value) && !t.isFunction(value)
        ? guard('readWhole', value, this.rewriting.table.site(given[index]))
        : value;
    return { ...copy, arguments: copy.arguments.map(read) };
  }

  /** One link of a chain such as `a?.b.c()`. `goOn` builds the rest, which an absent value must skip. */
  private link(path: Path, goOn: Continuation): t.Expression {
    const { node } = path;
    const isChain = node.type === 'OptionalMemberExpression' || node.type === 'OptionalCallExpression';
    const from = (part: Path, isOptional: boolean, next: Continuation): t.Expression => {
      const rest = isOptional ? unlessAbsent(next) : next;
      const inner = uncast(part);
      if (inner.isSuper()) return rest(t.thisExpression());
      return isChain && inner.type.startsWith('Optional')
        ? this.link(inner, rest)
        : rest(this.rewriting.expression(inner));
    };
    const isOptional = (link: Path): boolean => (link.node as { optional?: boolean }).optional === true;
    if (isMember(path)) {
      const isNamespace = this.rewriting.module
        .variableAt(child(path, 'object'))
        ?.binding.path.isImportNamespaceSpecifier();
      const key = keyOf(path);
      if (isNamespace && key) return goOn(this.access(path, EXPORTS, accessor(key, node as t.MemberExpression, false)));
      return from(child(path, 'object'), isOptional(path), (object) =>
        goOn(this.access(path, object, this.propertyOf(path))),
      );
    }
    const given = (): t.Expression[] => children(path, 'arguments').map((each) => this.rewriting.expression(each));
    const call: Continuation = (called) => goOn({ ...t.callExpression(called, given()), loc: node.loc });
    const finish = isOptional(path) ? unlessAbsent(call) : call;
    const callee = calleeOf(path);
    if (!isMember(callee)) return from(callee, false, (called) => finish(this.callee(path, called)));
    return from(child(callee, 'object'), isOptional(callee), (object) => finish(this.callee(path, object)));
  }

  private access(path: Path, holder: t.Expression, property: t.Expression): t.Expression {
    const { table, inert } = this.rewriting;
    const { statement, fact, isBucket } = inert.roles.get(path.node) ?? {};
    const writer = writerOf(path);
    const isConverted = writer && computesWithTarget(writer.node);
    const site = table.site(path, { isConverted, ...(table.isOpen(statement) && { statement, fact, isBucket }) });
    if (writer?.isUnaryExpression()) return guard('remove', holder, property, site);
    if (writer) return t.memberExpression(guard('target', holder, property, site), t.identifier('value'));
    return guard('get', holder, property, site);
  }

  private objectOf(member: Path): t.Expression {
    const object = child(member, 'object');
    return object.isSuper() ? t.thisExpression() : this.rewriting.expression(object);
  }

  private propertyOf(member: Path): t.Expression {
    const node = member.node as t.MemberExpression;
    const isWritten = writerOf(member) !== undefined;
    if (t.isPrivateName(node.property))
      return accessor(
        privateNameOf(member, node.property.id.name),
        t.memberExpression(HOLDER, node.property),
        isWritten,
      );
    if (t.isSuper(node.object)) return accessor(keyOf(member) ?? '', node, isWritten);
    if (!node.computed) return { ...t.stringLiteral(keyOf(member) as string), loc: node.property.loc };
    const key = this.rewriting.expression(child(member, 'property'));
    return t.isLiteral(key) ? key : guard('asKey', key);
  }

  /** The object that stands for a variable's block, and the variable's name in it. */
  private holderOf(path: Path): [holder: t.Expression, name: string, isMany?: boolean] | undefined {
    const { name } = path.node as t.Identifier;
    const variable = this.rewriting.module.variableAt(path);
    if (!variable) {
      const isOwnGlobal = !BUILT_IN_NAMES.has(name) && !path.parentPath?.isUnaryExpression({ operator: 'typeof' });
      return isOwnGlobal ? [GLOBALS, name] : undefined;
    }
    const { binding } = variable;
    const declaration = binding.path.node;
    if (declaration.type === 'ImportSpecifier' && path.key !== 'declaration') {
      const source = importOf(path)?.replace('node:', '') ?? '';
      if (source === 'biglock' || HARMLESS_MODULES.includes(source)) return undefined;
      return [EXPORTS, 'name' in declaration.imported ? declaration.imported.name : declaration.imported.value];
    }
    if (!isChangedByClosure(variable)) return undefined;
    const namespace = namespaceOf(variable);
    if (namespace) return [t.cloneNode(child(namespace, 'id').node as t.Identifier, true, true), name];
    if (variable.isExported) return [EXPORTS, name];
    const block = blockOf(variable);
    // A parameter's default value runs before the holder exists.
    if (!contains(block.isFunction() ? child(block, 'body') : block, path)) return [t.objectExpression([]), name, true];
    // Each turn of a `for` has its own `let`, and a `var` can be declared again unseen.
    const isMany =
      binding.kind === 'var'
        ? block.isFunction() && binding.path.findParent((each) => each.isLoop()) !== null
        : binding.scope.path.isLoop();
    return [holderNameOf(block), name, isMany];
  }
}

/** The globals that no user has made. */
const BUILT_IN_NAMES = new Set([
  ...Object.getOwnPropertyNames(globalThis),
  ...['arguments', 'require', 'module', 'exports', '__dirname', '__filename', 'process'],
]);

const unlessAbsent =
  (goOn: Continuation): Continuation =>
  (value) =>
    t.conditionalExpression(guard('isAbsent', value), UNDEFINED, goOn(guard('present')));
