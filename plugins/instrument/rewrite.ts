// Makes a copy of a module's syntax tree with the guards in it. The original is left as it is, since the analyses refer to it.
import * as t from '@babel/types';
import { AccessRewriter, blockOf, holderNameOf, privateNameOf, type Rewriting } from './accesses.ts';
import { guardImplicitRead, isUnpacking, keysOf, patternOf } from './implicit-reads.ts';
import type { InertStatements, OpenFact } from './inert.ts';
import { DECLARE_TURNS, markLoop, RESET_TURNS, withVisit } from './mark-loops.ts';
import { importOf, isChangedByClosure, isLeftAlone, type Module } from './module.ts';
import { Probes } from './probes.ts';
import { Rehearsals } from './rehearsal.ts';
import { COMPARISONS } from './shapes.ts';
import {
  child,
  children,
  computesWithTarget,
  isCall,
  isConstant,
  isDelegation,
  isDiscarded,
  isGenerator,
  isMember,
  isTypeCast,
  isValue,
  parentOf,
  type Path,
  rootOf,
  uncast,
  withCasts,
  writerOf,
} from './syntax.ts';
import { after, guard, type SiteTable } from './table.ts';

const MARK = t.expressionStatement(t.memberExpression(t.identifier('__guards'), t.identifier('instrumentedByBiglock')));

/** True for an expression that can only give a number, a text or the like, and never a reading of the clock. */
const isPrimitive = (path: Path): boolean =>
  isConstant(path) ||
  path.isTemplateLiteral() ||
  path.isUnaryExpression() ||
  (path.isBinaryExpression() && !['+', '-'].includes(path.node.operator));

export class Rewriter implements Rewriting {
  private readonly accesses = new AccessRewriter(this);
  private readonly rehearsals = new Rehearsals(this, this.accesses);
  private readonly blocksWithHolders: Set<object>;

  /** With `hasTests`, the file's own loops outside generators can take as long as they like. */
  constructor(
    readonly module: Module,
    readonly inert: InertStatements,
    readonly table: SiteTable,
    private readonly probes: Probes,
    private readonly hasTests: boolean,
  ) {
    const shared = [...module.variables.values()].filter(isChangedByClosure);
    this.blocksWithHolders = new Set(shared.map((variable) => blockOf(variable).node));
  }

  node(path: Path): t.Node {
    if (isLeftAlone(path)) return path.node;
    if (isTypeCast(path)) return this.node(uncast(path));
    if (isValue(path)) return { ...this.inContext(path, this.value(path)), loc: path.node.loc };
    if (path.isFunction()) return this.function(path);
    if (path.isLoop()) return markLoop(this, path, this.reportsMistakes(path));
    if (path.isLabeledStatement()) return withVisit(this, path, this.copy(path) as t.Statement);
    const copy = this.copy(path);
    if (t.isObjectProperty(copy) && !t.isIdentifier(copy.value)) return { ...copy, shorthand: false };
    if (t.isClassPrivateProperty(copy) && copy.value) {
      const name = t.stringLiteral(privateNameOf(path, copy.key.id.name));
      return { ...copy, value: guard('copyHidden', t.thisExpression(), name, copy.value) };
    }
    if (t.isClassBody(copy)) {
      const made = t.expressionStatement(
        guard('created', t.thisExpression(), this.table.site(path, { name: 'class' })),
      );
      return { ...copy, body: [t.staticBlock([MARK, made]), ...copy.body] };
    }
    if (t.isBlock(copy) || t.isStaticBlock(copy)) return { ...copy, body: [...this.prologueOf(path), ...copy.body] };
    return copy;
  }

  expression(path: Path): t.Expression {
    return this.node(path) as t.Expression;
  }

  copy(path: Path): t.Node {
    const copy: Record<string, unknown> = { ...path.node };
    for (const key of t.VISITOR_KEYS[path.type as string]) {
      const parts = path.get(key) as Path | Path[];
      if (!copy[key]) continue;
      if (Array.isArray(parts)) {
        copy[key] = parts.flatMap((part) => this.withProbe(part));
        continue;
      }
      const nodes = this.withProbe(parts);
      copy[key] = nodes.length > 1 ? t.blockStatement(nodes as t.Statement[]) : nodes[0];
    }
    return copy as unknown as t.Node;
  }

  /** A hole in an array has no node. */
  private withProbe(part: Path): (t.Node | null)[] {
    return part.node ? [...this.probes.before(part), this.node(part)] : [null];
  }

  /** The expression itself, wherever it stands. */
  private value(path: Path): t.Expression {
    const { accesses, table } = this;
    const { node } = path;
    if (path.isIdentifier()) return accesses.variable(path) ?? (node as t.Identifier);
    if (isMember(path) || isCall(path)) return accesses.memberOrCall(path) as t.Expression;
    if (path.isFunction()) return this.function(path) as t.Expression;
    if (path.isNewExpression())
      return t.callExpression(
        accesses.callee(path),
        children(path, 'arguments').map((each) => this.expression(each)),
      );
    if (path.isTaggedTemplateExpression())
      return t.taggedTemplateExpression(accesses.callee(path), this.copy(child(path, 'quasi')) as t.TemplateLiteral);
    const copy = this.copy(path) as t.Expression;
    if (t.isUnaryExpression(copy, { operator: 'delete' }) && !t.isMemberExpression(copy.argument)) return copy.argument;
    if (t.isArrayExpression(copy) || t.isObjectExpression(copy)) return guard('created', copy, table.site(path));
    if (t.isBinaryExpression(copy)) return this.operation(path, copy);
    if (t.isUpdateExpression(copy) || t.isAssignmentExpression(copy)) return this.localAssignment(path, copy);
    if (t.isYieldExpression(copy) && copy.argument && this.hasLoops(path.getFunctionParent() as Path))
      copy.argument = after(RESET_TURNS, copy.argument);
    if (isDelegation(path) && !isDiscarded(path)) return guard('received', copy, table.site(path));
    return copy;
  }

  private operation(path: Path, node: t.BinaryExpression): t.Expression {
    const { operator, right } = node;
    const left = node.left as t.Expression;
    if (['left', 'right'].every((key) => isPrimitive(uncast(child(path, key))))) return node;
    if (operator === '+' || operator === '-') return guard(operator === '+' ? 'add' : 'subtract', left, right);
    if (!COMPARISONS.includes(operator)) return node;
    const sides = [t.identifier('a'), t.identifier('b')];
    return guard(
      'compare',
      left,
      right,
      t.arrowFunctionExpression(sides, t.binaryExpression(operator, sides[0], sides[1])),
    );
  }

  /** In `n += 1` the old value of `n` is an operand too. */
  private localAssignment(path: Path, node: t.UpdateExpression | t.AssignmentExpression): t.Expression {
    const target = uncast(child(path, t.isUpdateExpression(node) ? 'argument' : 'left'));
    const role = this.inert.roles.get(target.node);
    const rewritten = t.isUpdateExpression(node) ? node.argument : node.left;
    if (!t.isIdentifier(rewritten) || node.operator === '=') return node;
    const old = t.identifier(rewritten.name);
    if (role && this.table.isOpen(role.statement))
      return after(guard('operand', old, this.table.site(target, { ...role, isLocal: true })), node);
    return computesWithTarget(node) ? after(guard('converted', old, this.table.site(target)), node) : node;
  }

  /** Adds the guards that depend on what is done with the value. */
  private inContext(path: Path, rewritten: t.Expression): t.Expression {
    const { table, inert } = this;
    if (writerOf(path)) return rewritten;
    const outer = withCasts(path);
    const parent = parentOf(outer);
    let value = rewritten;
    if (isCall(path) && this.reportsMistakes(path) && wastesGenerator(outer)) value = guard('notGenerator', value);
    const role = inert.roles.get(path.node);
    const isTrusted = role !== undefined && table.isOpen(role.statement);
    if (isTrusted && role.isOperand) {
      const variable = this.module.variableAt(path);
      value = guard(
        'operand',
        value,
        table.site(path, { ...role, isLocal: variable && !isChangedByClosure(variable) }),
      );
    }
    const statement = inert.effects.get(path.node);
    const disturbed = statement && !inert.isInBranch(path, statement) ? inert.rehearsalOf(statement) : undefined;
    if (statement && disturbed && table.isOpen(disturbed)) value = this.rehearsal(path, statement, disturbed, value);
    const branching = inert.rehearsed.get(path.node) ?? inert.rehearsed.get(outer.node);
    if (branching && table.isOpen(branching)) {
      const whole = outer.key === 'test' && parent.isStatement() ? parent : path;
      value = after(this.rehearsal(path, whole, branching), value);
    }
    if (isPrimitive(path) || path.isFunction()) return value;
    return guardImplicitRead(this, outer, value, isTrusted ? role : undefined);
  }

  /** Makes the checks of a statement's branches. Given a value, it does so once that is known, and passes it on. */
  private rehearsal(at: Path, whole: Path, statement: OpenFact, ...value: t.Expression[]): t.Expression {
    const checks = t.arrowFunctionExpression([], this.rehearsals.checksOf(whole));
    return guard('rehearse', this.table.site(at, { statement }), checks, ...value);
  }

  private hasLoops(owner: Path): boolean {
    return this.module.within(owner).some((each) => each.isLoop());
  }

  private reportsMistakes(path: Path): boolean {
    return !this.hasTests || isGenerator(path.getFunctionParent());
  }

  private function(path: Path): t.Node {
    const copy = this.copy(path) as t.Function;
    const isArrow = path.isArrowFunctionExpression();
    const given = t.identifier(isArrow ? '__given' : 'arguments');
    const reads = children(path, 'params').flatMap((parameter, index) => {
      const pattern = patternOf(parameter);
      if (!isUnpacking(pattern)) return [];
      if (parameter.isRestElement()) return [guard('unpacked', given, this.table.site(pattern))];
      const value = t.memberExpression(given, t.numericLiteral(index), true);
      return [guard('unpacked', value, this.table.site(pattern, { keys: keysOf(pattern) }))];
    });
    const statement = this.inert.accidentalResults.get(path.node);
    const returns =
      statement && this.table.isOpen(statement) ? [guard('returnsTo', this.table.site(path, { statement }))] : [];
    const first = [...returns, ...(isArrow ? [] : reads)].map((each) => t.expressionStatement(each));
    const body = t.isBlockStatement(copy.body) ? copy.body : t.blockStatement([t.returnStatement(copy.body)]);
    const rewritten = {
      ...copy,
      expression: false,
      body: { ...body, body: [MARK, ...this.probes.onEntry(path), ...first, ...this.prologueOf(path), ...body.body] },
    };
    if (!isArrow || reads.length === 0 || this.isTestCallback(path)) return rewritten;
    // An arrow function has no `arguments`.
    const call = t.callExpression(rewritten as t.Expression, [t.spreadElement(given)]);
    return t.arrowFunctionExpression([t.restElement(given)], t.sequenceExpression([...reads, call]));
  }

  /** A test runner reads the parameters of its callbacks from their source. */
  private isTestCallback(path: Path): boolean {
    if (!this.hasTests || path.listKey !== 'arguments') return false;
    const root = rootOf(parentOf(path));
    return (
      importOf(root) === 'vitest' ||
      (root.isIdentifier() && !this.module.variableAt(root) && !path.findParent(isGenerator))
    );
  }

  /** What comes first in a block, a function or the module. */
  private prologueOf(path: Path): t.Statement[] {
    const { module, table, inert } = this;
    const statements: t.Statement[] = [];
    if (this.blocksWithHolders.has(path.node)) {
      const holder = guard('created', t.objectExpression([]), table.site(path, { name: 'block' }));
      statements.push(
        t.variableDeclaration(path.isProgram() ? 'var' : 'const', [t.variableDeclarator(holderNameOf(path), holder)]),
      );
    }
    if ((path.isFunction() || path.isProgram()) && this.hasLoops(path)) statements.push(DECLARE_TURNS);
    for (const helper of inert.helpersInBranches)
      if (!path.isFunction() && helper.find((each) => each.parentPath?.isBlock() === true)?.parent === path.node)
        statements.push(this.rehearsals.twinOf(helper));
    return path.isProgram() ? [...statements, ...renamedExports(module)] : statements;
  }
}

/** Tells the guards of each `export { a as b }`, so that a read of `b` is matched with a write of `a`. */
function renamedExports(module: Module): t.Statement[] {
  return module.paths.flatMap(({ node }) => {
    if (!t.isExportSpecifier(node) || !t.isIdentifier(node.exported) || node.exported.name === node.local.name)
      return [];
    return t.expressionStatement(
      guard('exportedAs', t.stringLiteral(node.exported.name), t.stringLiteral(node.local.name)),
    );
  });
}

/** True if a generator in this place could never be run. An engine sees only instructions, so it would not notice. */
function wastesGenerator(call: Path): boolean {
  const { parent, key } = call;
  if (['ExpressionStatement', 'BinaryExpression', 'UnaryExpression'].includes(parent.type)) return true;
  if (parent.type === 'YieldExpression') return !parent.delegate;
  return parent.type === 'ReturnStatement'
    ? isGenerator(call.getFunctionParent())
    : key === 'test' || key === 'discriminant';
}
