import { Aliases } from './aliases.ts';
import { classify } from './calls.ts';
import { callOf, isCall, isMember } from './expressions.ts';
import { isCounted } from './loop-shape.ts';
import { type Module, ownerOf, type Variable } from './module.ts';
import {
  child,
  children,
  isDelegation,
  isJump,
  isPlainLoop,
  isTypeCast,
  parentOf,
  type Path,
  uncast,
  withCasts,
  writerOf,
} from './syntax.ts';

/** Something that may matter: a variable, or one aspect of a piece of syntax. */
type Fact = object;

type Aspect =
  /** What an expression evaluates to. */
  | 'value'
  /** What an assignment, a call or a jump does by itself. */
  | 'action'
  /** Whether it runs at all. For a function: whether it is called. */
  | 'effect'
  /** What a function returns. */
  | 'result';

/** Instructions, assertions, and whatever the pass cannot see into. */
const ALWAYS: Fact = {};

const MADE_OF_ITS_PARTS =
  /^((Array|Object|Binary|Member|Sequence)Expression|TemplateLiteral|ObjectProperty|SpreadElement)$/;

/**
 * A backward program slice. Something matters if it can influence, by data or by control, an instruction or an
 * assertion. What can reach only delays, statistics and logs does not: compilers call such variables faint. The
 * analysis looks at one file, and takes all that leaves the file to matter.
 */
export class Relevance {
  private readonly facts = new Map<object, Partial<Record<Aspect, Fact>>>();
  /** If the key matters, so does each of its values. */
  private readonly needs = new Map<Fact, Fact[]>();
  private readonly needed = new Set<Fact>([ALWAYS]);
  private readonly aliases: Aliases;

  constructor(private readonly module: Module) {
    this.aliases = new Aliases(module);
    for (const path of module.paths) this.connect(path);
    for (const fact of this.needed) for (const next of this.needs.get(fact) ?? []) this.needed.add(next);
  }

  matters(path: Path, aspect: Aspect = 'value'): boolean {
    return this.needed.has(this.fact(path, aspect));
  }

  variableMatters(variable: Variable): boolean {
    return this.needed.has(variable);
  }

  private fact({ node }: Path, aspect: Aspect = 'value'): Fact {
    const aspects = this.facts.get(node) ?? {};
    this.facts.set(node, aspects);
    return (aspects[aspect] ??= {});
  }

  /** The fact matters if any of its users does. */
  private usedBy(fact: Fact, users: readonly Fact[]): void {
    for (const user of users) {
      if (!this.needs.has(user)) this.needs.set(user, []);
      this.needs.get(user)?.push(fact);
    }
  }

  private connect(path: Path): void {
    if (path.isProgram()) return;
    const [value, action, effect] = [this.fact(path), this.fact(path, 'action'), this.fact(path, 'effect')];
    this.usedBy(value, this.usersOfValue(path));
    this.usedBy(effect, [action]);
    if (path.isFunction()) this.usedBy(this.fact(path, 'result'), this.usersOfResult(path));
    else this.usedBy(this.fact(parentOf(path), 'effect'), [effect]);

    const variable = this.module.variableAt(path);
    const writer = variable || isMember(path) ? writerOf(path) : undefined;
    if (writer) this.usedBy(this.fact(writer, 'action'), this.readersOf(path));
    if (variable) this.usedBy(variable, [writer ? this.fact(writer) : value]);
    this.usedBy(action, this.usersOfAction(path));
  }

  /**
   * What could see a write to this variable or property. A variable of the module is left out: it outlives every run,
   * so if simulated code changes it and anything that matters reads it, the audit refuses that.
   */
  private readersOf(target: Path, isObject = false): Fact[] {
    const variable =
      isObject || isMember(target)
        ? this.aliases.ownerOf(isObject ? target : child(target, 'object'))
        : this.module.variableAt(target);
    return !variable ? [ALWAYS] : ownerOf(variable) ? [variable] : [];
  }

  private usersOfAction(path: Path): Fact[] {
    if (path.isVariableDeclarator()) return this.module.declaredBy(child(path, 'id'));
    if (path.isForXStatement()) return this.module.declaredBy(child(path, 'left'));
    // That a loop may never end matters in itself.
    if (isPlainLoop(path)) return isCounted(this.module, path) ? [] : [ALWAYS];
    if (isJump(path)) {
      const owner = path.getFunctionParent();
      return owner && !path.isThrowStatement() ? [this.fact(owner, 'effect'), this.fact(owner, 'result')] : [ALWAYS];
    }
    if (path.isYieldExpression()) return this.runsKnownCode(path) ? [] : [ALWAYS];
    if (path.isTaggedTemplateExpression() || path.isAwaitExpression()) return [ALWAYS];
    if (!isCall(path)) return [];
    const call = classify(this.module, path);
    switch (call.kind) {
      case 'local':
        this.usedBy(this.fact(call.target, 'result'), [this.fact(path)]);
        return [this.fact(call.target, 'effect')];
      case 'mutation':
        return [...this.readersOf(call.target, true), ...this.effectsOfCallbacks(path)];
      case 'pure':
        return this.effectsOfCallbacks(path);
      case 'reading':
        return [this.fact(path)];
      default:
        return call.kind === 'unknown' || call.kind === 'assertion' ? [ALWAYS] : [];
    }
  }

  /** False for a `yield*` of a task that was made elsewhere, and could hold any instruction. */
  private runsKnownCode(yielding: Path): boolean {
    const operand = isDelegation(yielding) ? uncast(child(yielding, 'argument')) : undefined;
    const call = operand && isCall(operand) ? classify(this.module, operand) : undefined;
    if (call?.kind === 'local') return (call.target.node as { generator?: boolean }).generator === true;
    return call !== undefined && call.kind !== 'pure';
  }

  private effectsOfCallbacks(call: Path): Fact[] {
    const callbacks = children(call, 'arguments').map(uncast);
    return callbacks.filter((each) => each.isFunction()).map((each) => this.fact(each, 'effect'));
  }

  /** The direct calls of a named function are connected one by one. Any other use of it could be a call too. */
  private usersOfResult(definition: Path): Fact[] {
    const { listKey, key, parentPath } = withCasts(definition);
    const parent = parentPath as Path;
    if (listKey === 'arguments' && /pure|mutation/.test(classify(this.module, parent).kind)) {
      // A mutation may keep the function, for someone else to call.
      return classify(this.module, parent).kind === 'pure'
        ? [this.fact(parent), this.fact(parent, 'action')]
        : [ALWAYS];
    }
    const name = definition.isFunctionDeclaration() ? definition : key === 'init' ? parent : undefined;
    const id = name && child(name, 'id');
    const binding = id?.isIdentifier() ? parent.scope.getBinding(id.node.name) : undefined;
    const variable = binding && this.module.variables.get(binding);
    if (!variable || variable.exportedAs !== undefined || parent.isExportDeclaration()) return [ALWAYS];
    const isDirectCall = (read: Path): boolean => {
      const call = callOf(read);
      return call !== undefined && classify(this.module, call).kind === 'local';
    };
    const callsItself = definition.isFunctionExpression() && definition.node.id;
    return variable.reads.every(isDirectCall) && !callsItself ? [] : [ALWAYS];
  }

  private usersOfValue(path: Path): Fact[] {
    const parent = parentOf(path);
    const { key } = path;
    const [value, action] = [this.fact(parent), this.fact(parent, 'action')];
    const effectsOf = (...keys: string[]): Fact[] =>
      keys.map((each) => child(parent, each)).flatMap((each) => (each.node ? [this.fact(each, 'effect')] : []));
    if (path.isStatement() || path.isVariableDeclarator()) return [];
    if (isCall(parent)) return this.usersOfOperand(path, parent);
    switch (parent.type) {
      case 'ExpressionStatement':
        return [];
      case 'IfStatement':
        return effectsOf('consequent', 'alternate');
      case 'ConditionalExpression':
        return key === 'test' ? [value, ...effectsOf('consequent', 'alternate')] : [value];
      case 'LogicalExpression':
        return key === 'left' ? [value, ...effectsOf('right')] : [value];
      case 'ForStatement':
        return key === 'test' ? [this.fact(parent, 'effect')] : [];
      case 'WhileStatement':
      case 'DoWhileStatement':
      case 'ForOfStatement':
      case 'ForInStatement':
      case 'SwitchStatement':
        return [this.fact(parent, 'effect')];
      case 'SwitchCase':
        return [this.fact(parentOf(parent), 'effect')];
      case 'VariableDeclarator':
        return [action];
      case 'AssignmentExpression':
        // In `x ||= …`, the old value decides whether the right side runs.
        if (/^(\?\?|\|\||&&)=$/.test((parent.node as { operator: string }).operator))
          this.usedBy(value, effectsOf('right'));
        return [value, action];
      case 'UpdateExpression':
      case 'UnaryExpression':
      case 'YieldExpression':
        return [value, action];
      case 'ReturnStatement':
        return [this.fact(parent.getFunctionParent() as Path, 'result')];
      case 'ArrowFunctionExpression':
        return key === 'body' ? [this.fact(parent, 'result')] : [ALWAYS];
      case 'OptionalMemberExpression':
        return [value, this.fact(parent, 'effect')];
      default:
        return MADE_OF_ITS_PARTS.test(parent.type) || isTypeCast(parent) ? [value] : [ALWAYS];
    }
  }

  /** For a callee or an argument. */
  private usersOfOperand(operand: Path, parent: Path): Fact[] {
    const call = classify(this.module, parent);
    const index = operand.key;
    switch (call.kind) {
      case 'local': {
        if (typeof index !== 'number') return [];
        const parameters = children(call.target, 'params');
        const parameter = parameters.at(index) ?? parameters.find((each) => each.isRestElement());
        return parameter ? this.module.declaredBy(parameter) : [];
      }
      case 'output':
      case 'delay':
        return [];
      case 'assertion':
        return index === 1 ? [] : [ALWAYS];
      default:
        return [this.fact(parent), this.fact(parent, 'action')];
    }
  }
}
