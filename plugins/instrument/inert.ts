// Finds a file's inert statements, and builds the graph of what feeds what. machine/variables/relevance.ts has the method,
// and shapes.ts the list of expressions. A statement is one of these:
//
// - a listed expression that stands alone, initialises a variable, or is returned;
// - an argument of a function of this file, which is assigned to the parameter, or the message of an `ensure`;
// - an `if` or a counted `for` around such statements, provided that all their checks can be made without taking the branch.
import { Assumptions } from '../../machine/assumptions.ts';
import { type Fact, Level, Relevance } from '../../machine/variables/relevance.ts';
import type { InertCall } from '../guards/site.ts';
import { canRehearse, hasSteadyBound, helperCalledBy, isUsable } from './branches.ts';
import { isCounted } from './loops.ts';
import { isChangedByClosure, type Module, type Variable } from './module.ts';
import { partsOfRecord, shapeOf } from './shapes.ts';
import {
  calleeOf,
  child,
  children,
  contains,
  isCall,
  isConstant,
  isDiscarded,
  isGenerator,
  parentOf,
  type Path,
  uncast,
  withCasts,
} from './syntax.ts';

export interface OpenFact extends Fact {
  ceiling: Level;
  readonly inputs: Fact[];
  readonly controls: Fact[];
}

/** What a node is to the inert statement that it lies in. */
export interface Role {
  readonly statement: OpenFact;
  /** The statement itself for what feeds its value, and its tests for the rest. */
  readonly fact: OpenFact;
  /** That the guards must check the value, or the function that is called. */
  readonly isOperand?: boolean;
  readonly expects?: InertCall;
  /** That its index may be faint, so that the guards must check that it is an item of an array of numbers. */
  readonly isBucket?: boolean;
  /** That it is an array of which any item may be the operand. */
  readonly isTable?: boolean;
  /** The names that it may be. */
  readonly known?: readonly string[];
}

/** Where an expression stands. */
interface Context extends Role {
  readonly tests: OpenFact;
}

export class InertStatements {
  readonly facts: OpenFact[] = [];
  /** By node. A statement's own node has a role too. */
  readonly roles = new Map<object, Role>();
  /** The statements and expressions whose checks must be made beforehand, since they have a branch. */
  readonly rehearsed = new Map<object, OpenFact>();
  /** The parts of statements that run other code, each with its statement. After one, those checks must be made again. */
  readonly effects = new Map<object, Path>();
  /** The arrow functions that are inert unless their result is used. */
  readonly accidentalResults = new Map<object, OpenFact>();
  /** The functions of this file that a branch calls. */
  readonly helpersInBranches = new Set<Path>();
  private readonly relevance = new Relevance(new Assumptions());
  /** For each variable, and for the result of each function. */
  private readonly holders = new Map<object, OpenFact>();
  private readonly floors: [Fact, Level][] = [];
  /** For each statement, by node. */
  private readonly statements = new Map<object, OpenFact>();
  /** Each branch, by its node, with the statement that takes it or not. */
  private readonly branches = new Map<object, [branch: Path, outer: OpenFact]>();

  constructor(private readonly module: Module) {
    for (const path of module.paths) this.findStatement(path);
    for (const path of module.paths) this.findOtherUse(path);
    for (const [branch, outer] of this.branches.values()) this.nest(branch, outer);
    for (const [fact, level] of this.floors) this.relevance.raise(fact, level);
  }

  levelOf(fact: Fact | undefined): Level {
    return this.relevance.levelOf(fact);
  }

  /** The fact of a local variable, or of a function's result. */
  factOf(holder: object): OpenFact {
    if (!this.holders.has(holder)) this.holders.set(holder, this.newFact());
    return this.holders.get(holder) as OpenFact;
  }

  /** True if a test in `outer` decides whether the path is evaluated. */
  isInBranch(path: Path, outer: Path): boolean {
    return path.find((each) => this.branches.has(each.node) && contains(outer, each) && each !== outer) !== null;
  }

  /** The fact of the statement, if it has a branch whose checks must be made beforehand. */
  rehearsalOf(statement: Path): OpenFact | undefined {
    return this.rehearsed.get(statement.isStatement() ? child(statement, 'test').node : statement.node);
  }

  private newFact(): OpenFact {
    const fact = { id: String(this.facts.length), level: Level.Log, ceiling: Level.Result, inputs: [], controls: [] };
    this.facts.push(fact);
    return fact;
  }

  private newStatement(path: Path): Context {
    const statement = this.newFact();
    const tests = this.newFact();
    statement.controls.push(tests);
    this.statements.set(path.node, statement);
    return { statement, tests, fact: statement, isOperand: true };
  }

  private findStatement(path: Path): void {
    const { module } = this;
    const called = path.isExpression() ? helperCalledBy(this.module, path) : undefined;
    if (called) {
      const parameters = children(called.helper, 'params');
      for (const [index, given] of children(called.call, 'arguments').entries())
        this.addAssignment(given, parameters[index] && module.declaredBy(parameters[index]));
    }
    if (path.isExpression() && !isTypeCastOf(path) && isDiscarded(path) && !parentOf(withCasts(path)).isExpression()) {
      if (shapeOf(path) ?? called) this.describe(path, { ...this.newStatement(path), isOperand: false }, path);
    } else if (path.isVariableDeclarator() && path.node.init) {
      const variable = module.declaredBy(child(path, 'id'));
      if (variable) this.addAssignment(child(path, 'init'), variable);
    } else if (path.isReturnStatement() && path.node.argument && path.getFunctionParent()) {
      this.addResult(child(path, 'argument'), path.getFunctionParent() as Path);
    } else if (path.isArrowFunctionExpression() && child(path, 'body').isExpression()) {
      this.addResult(child(path, 'body'), path);
    } else if (path.isIfStatement() || path.isForStatement()) this.addBranch(path);
    if (path.isCallExpression() && calleeOf(path).isIdentifier({ name: 'ensure' }) && !called) this.addMessage(path);
  }

  private addAssignment(given: Path, variable: Variable | undefined): void {
    const value = uncast(given);
    const context = this.newStatement(value);
    // Nothing reports the first value of a variable that closures change, so whatever it is made of must matter.
    if (variable && isChangedByClosure(variable)) this.floors.push([context.statement, Level.Result]);
    if (variable) this.factOf(variable).inputs.push(context.statement);
    this.describe(value, context, value);
  }

  private addResult(given: Path, owner: Path): void {
    const value = uncast(given);
    const context = this.newStatement(value);
    const shape = shapeOf(value);
    const isAccidental =
      owner.isArrowFunctionExpression() && given.key === 'body' && (shape?.target ?? shape?.call?.[1] === 'append');
    if (isAccidental) this.accidentalResults.set(owner.node, context.statement);
    else this.factOf(owner.node).inputs.push(context.statement);
    this.describe(value, context, value);
  }

  private addMessage(call: Path): void {
    const message = children(call, 'arguments').at(1);
    if (!message?.isExpression() || isConstant(message)) return;
    const context = this.newStatement(uncast(message));
    this.roles.set(call.node, { statement: context.statement, fact: context.tests, expects: 'ensure' });
    this.describe(uncast(message), { ...context, isOperand: false }, uncast(message));
  }

  private addBranch(path: Path): void {
    const isLoop = path.isForStatement();
    const branches = isLoop ? ['test', 'update', 'body'] : ['consequent', 'alternate'];
    const parts = branches.map((key) => child(path, key)).filter(({ node }) => node);
    if ((isLoop && !isCounted(this.module, path)) || !parts.every((part) => canRehearse(this.module, part, path)))
      return;
    // Its variable would outlive it, or its bound could change under it.
    if (isLoop && !(child(path, 'init').isVariableDeclaration({ kind: 'let' }) && hasSteadyBound(this.module, path)))
      return;
    const context = this.newStatement(path);
    this.roles.set(path.node, { statement: context.statement, fact: context.tests });
    this.rehearsed.set(child(path, 'test').node, context.statement);
    this.describe(uncast(child(path, 'test')), { ...context, fact: context.tests, isOperand: false }, path);
    for (const part of parts) this.branches.set(part.node, [part, context.statement]);
  }

  /** If a statement in there matters, so does the one that decides whether it runs. */
  private nest(part: Path, outer: OpenFact): void {
    for (const path of this.module.within(part)) {
      const inner = this.statements.get(path.node);
      if (inner && inner !== outer) inner.controls.push(outer);
      const called = path.isExpression() ? helperCalledBy(this.module, path) : undefined;
      if (!called) continue;
      this.helpersInBranches.add(called.helper);
      this.nest(child(called.helper, 'body'), outer);
    }
  }

  /** `root` is the statement's own node. */
  private describe(path: Path, context: Context, root: Path): void {
    const { statement, tests, fact, isOperand } = context;
    const shape = shapeOf(path);
    const inPart = (part: Path, changes: Partial<Context>): void =>
      this.describe(uncast(part), { ...context, ...changes }, root);
    const record = isOperand || fact === statement ? undefined : partsOfRecord(path);
    for (const part of record ?? []) inPart(part, {});
    if (record) return;
    if (!shape || !isUsable(this.module, shape, root)) {
      if (this.module.within(path).some(mayChangeData)) this.effects.set(path.node, root);
      return this.describeLeaf(path, context);
    }

    const own = shape.target ? statement : fact;
    if (own === statement && !shape.length) statement.ceiling = Math.min(statement.ceiling, shape.ceiling);
    for (const part of shape.values ?? []) inPart(part, { fact: own, isOperand: true });
    for (const part of shape.compared ?? []) inPart(part, { fact: tests, isOperand: true });
    for (const part of shape.shown ?? []) inPart(part, { fact: tests, isOperand: false });
    if (shape.branches?.length && root.isExpression()) this.rehearsed.set(root.node, statement);
    for (const part of shape.branches ?? []) this.branches.set(part.node, [part, statement]);
    if (shape.target) this.describeTarget(shape.target, path, context);
    const bucket = shape.target && this.bucketOf(shape.target);
    if (bucket) {
      statement.ceiling = Level.Log;
      inPart(bucket, { fact: tests, isOperand: true });
    }
    if (shape.choice) this.describeChoice(uncast(shape.choice[0]), shape.choice[1], context);
    if (shape.table) this.roles.set(shape.table.node, { statement, fact, isOperand: true, isTable: true });
    if (shape.call) this.roles.set(shape.call[0].node, { statement, fact, expects: shape.call[1] });
    if (shape.length) {
      this.floors.push([statement, Level.Delay]);
      inPart(shape.length, { fact: statement, isOperand: true });
    }
    if (shape.bound) {
      const bound = uncast(shape.bound);
      const inner = this.newStatement(bound);
      this.floors.push([inner.statement, Level.Bound]);
      statement.controls.push(inner.statement);
      this.describe(bound, inner, bound);
    }
  }

  /** No level says that a name is a known one, so all that it is made of matters. */
  private describeChoice(name: Path, known: readonly string[], context: Context): void {
    const fact = this.newFact();
    this.floors.push([fact, Level.Result]);
    this.describeLeaf(name, { ...context, fact });
    this.roles.set(name.node, { statement: context.statement, fact, isOperand: true, known });
  }

  private describeTarget(target: Path, assignment: Path, { statement, fact }: Context): void {
    this.roles.set(target.node, { statement, fact: statement, isOperand: true, isBucket: !!this.bucketOf(target) });
    if (!this.isLocal(target)) return;
    const variable = this.factOf(this.module.variableAt(target) as Variable);
    variable.inputs.push(statement);
    if (!assignment.isAssignmentExpression({ operator: '=' })) statement.inputs.push(variable);
    if (fact !== statement) fact.inputs.push(statement);
  }

  /** The index in `histogram[Math.min(n, 7)]++`, if a variable that changes is part of it. */
  private bucketOf(target: Path): Path | undefined {
    if (!target.isMemberExpression({ computed: true })) return undefined;
    const index = child(target, 'property');
    return this.module.within(index).some((each) => this.module.variableAt(each)?.writes.length) ? index : undefined;
  }

  private describeLeaf(path: Path, { statement, fact, isOperand }: Context): void {
    const called = helperCalledBy(this.module, path);
    if (called) fact.inputs.push(this.factOf(called.helper.node));
    if (this.isLocal(path)) fact.inputs.push(this.factOf(this.module.variableAt(path) as Variable));
    this.roles.set(path.node, { statement, fact, isOperand });
  }

  private isLocal(path: Path): boolean {
    const variable = this.module.variableAt(path);
    return variable !== undefined && !isChangedByClosure(variable);
  }

  /** Whatever is read outside an inert statement matters, and so does the result of a function that could go anywhere. */
  private findOtherUse(path: Path): void {
    const variable = this.module.variableAt(path);
    const isPlainWrite = parentOf(withCasts(path))?.isAssignmentExpression({
      operator: '=',
      left: withCasts(path).node,
    });
    if (variable && !isPlainWrite && !this.roles.has(path.node))
      this.floors.push([this.factOf(variable), Level.Result]);
    if (variable?.isExported) this.floors.push([this.factOf(variable), Level.Result]);
    if (path.isFunction() && !this.hasOnlyInertCallers(path)) this.floors.push([this.factOf(path.node), Level.Result]);
  }

  private hasOnlyInertCallers(helper: Path): boolean {
    const declaration = helper.isFunctionDeclaration() ? helper : parentOf(withCasts(helper));
    if (!declaration.isFunctionDeclaration() && !declaration.isVariableDeclarator()) return false;
    const name = child(declaration, 'id');
    const binding = name.isIdentifier() ? parentOf(declaration).scope.getBinding(name.node.name) : undefined;
    const variable = binding && this.module.variables.get(binding);
    if (!variable || variable.isExported || parentOf(declaration).isExportDeclaration()) return false;
    if (helper.isFunctionExpression() && helper.node.id) return false;
    return variable.reads.every((read) => {
      const call = parentOf(withCasts(read));
      const result = isGenerator(helper) ? parentOf(withCasts(call)) : call;
      const called = helperCalledBy(this.module, result);
      return (
        called?.helper.node === helper.node && calleeOf(called.call).node === read.node && this.roles.has(result.node)
      );
    });
  }
}

const mayChangeData = (path: Path): boolean =>
  isCall(path) ||
  path.isNewExpression() ||
  path.isTaggedTemplateExpression() ||
  path.isYieldExpression() ||
  path.isAssignmentExpression() ||
  path.isUpdateExpression() ||
  path.isUnaryExpression({ operator: 'delete' });

const isTypeCastOf = (path: Path): boolean => uncast(path) !== path;
