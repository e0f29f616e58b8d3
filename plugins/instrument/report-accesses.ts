import { classify, globalCalled, isNamedCpu, makesObject } from './calls.ts';
import {
  calleeOf,
  callOf,
  chainOf,
  dottedName,
  isCall,
  isDelegatedTo,
  isInsideOptionalChain,
  isMember,
  type Key,
  keyOf,
} from './expressions.ts';
import { isSharedByClosures, type Module, type Variable } from './module.ts';
import { HARMLESS_MODULES, MAKERS, MUTATORS, PURE } from './natives.ts';
import type { Relevance } from './relevance.ts';
import type { Rewriter } from './rewriter.ts';
import { feedsOnlyItself } from './self-update.ts';
import {
  child,
  children,
  contains,
  isDiscarded,
  isPrimitive,
  parentOf,
  type Path,
  uncast,
  withCasts,
  writerOf,
} from './syntax.ts';

/** These return what they took out, or how many items there are. */
const REVEALING = /^(pop|shift|splice|delete|push|unshift)$/;

/** Makes a module tell the tracker of each object that it creates, and of what it reads and writes outside its locals. */
export class AccessReporter {
  constructor(
    private readonly module: Module,
    private readonly relevance: Relevance,
    private readonly rewriter: Rewriter,
  ) {}

  visit(path: Path): void {
    const { rewriter } = this;
    if (path.isIdentifier()) this.readVariable(path);
    else if (isMember(path)) this.accessProperty(path);
    else if (isCall(path)) this.call(path);
    else if (path.isArrayExpression() || path.isObjectExpression())
      rewriter.guard(path, 'created', rewriter.siteOf(path));
    else if (path.isFunction()) this.destructureParameters(path);
    if (path.isExpression() && !isInsideOptionalChain(path)) this.consume(path);
    if (path.isAssignmentExpression() || path.isUpdateExpression() || path.isForXStatement()) this.assignHidden(path);
  }

  private readMatters(read: Path, value = read): boolean {
    return this.relevance.matters(value) && !feedsOnlyItself(this.module, read);
  }

  /** JavaScript's own objects and biglock's never change, and reporting them would only cost time. */
  private isConstant(object: Path): boolean {
    const { root } = chainOf(object);
    if (root.isSuper() || root.isMetaProperty() || isNamedCpu(this.module, object)) return true;
    if (root.isIdentifier() && !this.module.variableAt(root)) return root.node.name !== 'globalThis';
    const value = this.module.constantValueOf(root);
    const maker = value && isCall(value) ? dottedName(calleeOf(value)) : undefined;
    const isImport = this.module.variableAt(root)?.binding.kind === 'module';
    return this.module.providerOf(root) === 'biglock' && (isImport || /^(struct|define\w+)$/.test(maker ?? ''));
  }

  /** The object that stands for a variable's block, and the variable's key in it. */
  private holderOf(variable: Variable, at: Path): [holder: string, key: string] | undefined {
    const { binding, exportedAs } = variable;
    const { node } = binding.path;
    if (node.type === 'ImportSpecifier' && this.module.providerOf(at) !== 'biglock' && !callOf(at))
      return ['__guards.EXPORTS', 'name' in node.imported ? node.imported.name : node.imported.value];
    if (!isSharedByClosures(variable)) return undefined;
    if (exportedAs !== undefined) return ['__guards.EXPORTS', exportedAs];
    const scope: Path = binding.scope.path;
    const block = scope.isCatchClause()
      ? child(scope, 'body')
      : (scope.find((each) => each.isFunction() || each.isBlock() || each.isStaticBlock()) as Path);
    // A parameter's default value runs before the holder exists.
    if (!contains(block.isFunction() ? child(block, 'body') : block, at)) return undefined;
    const holder = `__scope${block.node.start}${block.type}`;
    const kind = block.isProgram() ? 'var' : 'const';
    this.rewriter.addPrologue(block, `${kind} ${holder} = __guards.created({}, ${this.rewriter.siteOf(block)});`);
    return [holder, binding.identifier.name];
  }

  private readVariable(path: Path): void {
    const variable = this.module.variableAt(path);
    const held = variable && !writerOf(path) && !isConstructed(path) ? this.holderOf(variable, path) : undefined;
    if (!held) return;
    const [holder, key] = held;
    this.rewriter.guard(path, 'variable', holder, this.rewriter.use(path, { key, matters: this.readMatters(path) }));
    if ((path.parent as { shorthand?: boolean }).shorthand)
      this.rewriter.wrap(path, `${this.module.textOf(path)}: `, '');
  }

  /** Variables and private fields cannot be read from outside, so the tracker is told their new values. */
  private assignHidden(writer: Path): void {
    const { module, rewriter } = this;
    const left = child(writer, writer.isUpdateExpression() ? 'argument' : 'left');
    for (const target of module.within(left).filter((each) => writerOf(each)?.node === writer.node)) {
      const variable = module.variableAt(target);
      const held = variable ? this.holderOf(variable, target) : this.privateField(target);
      if (!held) continue;
      const [holder, key] = held;
      const more = [holder, this.writeUse(target, writer, key), module.textOf(target)];
      if (!writer.isForXStatement()) rewriter.guard(writer, 'assigned', ...more);
      else rewriter.wrap(child(writer, 'body'), `{ __guards.assigned(0, ${more.join(', ')}); `, ' }');
    }
  }

  private privateField(target: Path): [holder: string, key: string] | undefined {
    const key = isMember(target) ? keyOf(target) : undefined;
    const holder = key?.startsWith('#') ? this.module.textOf(child(target, 'object')) : '';
    return /^[\w.#]+$/.test(holder) ? [holder, key as string] : undefined;
  }

  private writeUse(target: Path, writer: Path, key: Key): string {
    const isPlain = writer.isAssignmentExpression({ operator: '=' });
    const reads = !isPlain && writer.isExpression();
    const mentionsItself = isPlain && this.module.textOf(child(writer, 'right')).includes(this.module.textOf(target));
    return this.rewriter.use(target, {
      key,
      matters: this.relevance.matters(writer, 'action'),
      overwrites: isPlain && key !== undefined && !mentionsItself,
      reads: reads && (!isDiscarded(writer) || this.relevance.matters(writer)),
      readMatters: reads && this.readMatters(target, writer),
    });
  }

  private accessProperty(member: Path): void {
    const { module, rewriter } = this;
    const object = child(member, 'object');
    const key = keyOf(member);
    const writer = writerOf(member);
    if (this.isConstant(object) || isInsideOptionalChain(object) || isConstructed(member)) return;
    if (writer) {
      if (!this.privateField(member)) rewriter.guard(object, 'write', this.writeUse(member, writer, key));
      return;
    }
    const call = callOf(member);
    if (call) return this.callMethod(call, member);
    const last = endOfChain(member);
    const use = rewriter.use(member, { key, matters: this.readMatters(last), deep: last !== member });
    const isNamespace = module.variableAt(object)?.binding.path.isImportNamespaceSpecifier();
    if (isNamespace) return rewriter.guard(object, 'variable', '__guards.EXPORTS', use);
    // The later links of `a?.b.push(x)` cannot be wrapped, so all that `a.b` leads to stands in for them.
    const lastCall = last === member ? undefined : callOf(last);
    if (lastCall && MUTATORS.has(keyOf(last) ?? '')) {
      const readMatters = this.relevance.matters(lastCall);
      rewriter.guard(
        object,
        'write',
        rewriter.use(member, { key, matters: true, deep: true, reads: true, readMatters }),
      );
    } else rewriter.guard(object, 'read', use);
  }

  private callMethod(call: Path, member: Path): void {
    const { module, relevance, rewriter } = this;
    const object = child(member, 'object');
    const key = keyOf(member);
    const mutates = MUTATORS.has(key ?? '');
    // `(line) => log.push(line)` returns the new length only by accident.
    const isAccidental = /push|unshift/.test(key ?? '') && call.key === 'body';
    const reads = !mutates || (REVEALING.test(key ?? '') && !isDiscarded(call) && !isAccidental);
    const use = rewriter.use(object, {
      key,
      matters: relevance.matters(call, 'action') || relevance.matters(call),
      reads,
      readMatters: this.readMatters(object, mutates ? call : member),
      deep: !mutates && children(call, 'arguments').some(destructuresParameter),
      isRequired: call.isCallExpression() && key !== undefined && !key.startsWith('#'),
      isForeign: isForeign(module.providerOf(object)),
    });
    rewriter.guard(object, 'receiver', use);
  }

  private call(path: Path): void {
    const { module, relevance, rewriter } = this;
    const call = classify(module, path);
    const callee = calleeOf(path);
    const use = (facts: object = {}): string => rewriter.use(callee, { matters: relevance.matters(path), ...facts });
    this.passArguments(path);
    if (call.kind === 'delay' || (call.kind === 'reading' && !relevance.matters(path))) {
      const cpu = child(callee, 'object');
      if (!isInsideOptionalChain(cpu)) rewriter.guard(cpu, 'timeOnly', use({ key: keyOf(callee) }));
    } else if (call.kind === 'mutation' && call.target.listKey === 'arguments' && call.target.isExpression()) {
      rewriter.guard(call.target, 'write', rewriter.use(call.target, { matters: relevance.matters(path, 'action') }));
    } else if (callee.isIdentifier() && !path.isNewExpression() && isForeign(module.providerOf(callee))) {
      rewriter.guard(callee, 'callee', use({ matters: true }));
    }
    if (isInsideOptionalChain(path)) return;
    if (call.kind === 'output' || call.kind === 'host') rewriter.guard(path, 'calledOut', `'${call.kind}'`, use());
    else if (makesObject(module, path) && !isDelegatedTo(path)) rewriter.guard(path, 'created', rewriter.siteOf(path));
  }

  /** An instrumented function reports its own reads. For any other, handing an object over counts as reading it. */
  private passArguments(call: Path): void {
    const { module, rewriter } = this;
    const callee = calleeOf(call);
    const global = globalCalled(module, call);
    const provider = module.providerOf(callee);
    const name = dottedName(callee);
    const isImported =
      provider !== undefined && provider !== 'biglock' && name !== undefined && !module.textOf(callee).includes('?');
    const readsAll = global
      ? !/^(Math\.|require$)/.test(global)
      : isMember(callee) && /^(syscall|note|concat)$/.test(keyOf(callee) ?? '');
    if (!readsAll && !isImported) return;
    const isShallow =
      global !== undefined && (MAKERS.test(global) || PURE.test(global)) && !/JSON|String|Clone/.test(global);
    for (const argument of children(call, 'arguments')) {
      if (!argument.isExpression() || isPrimitive(argument) || argument.isFunction()) continue;
      const use = rewriter.use(argument, { matters: this.readMatters(argument), deep: !isShallow });
      if (isImported) rewriter.guard(argument, 'passed', name, use);
      else rewriter.guard(argument, 'iterated', use);
    }
  }

  /** Reports the reads that are made without naming a property: by spreading, iterating, destructuring or printing. */
  private consume(path: Path): void {
    const { module, rewriter } = this;
    const parent = parentOf(path);
    const { key } = path;
    if (path.isYieldExpression() && /\.syscall$/.test(calledName(path)))
      rewriter.guard(path, 'created', rewriter.siteOf(path), 'true');
    if (isPrimitive(path) || path.isFunction() || this.isConstant(path)) return;
    const use = (deep = false): string => rewriter.use(path, { matters: this.readMatters(path), deep });
    const pattern = key === 'init' ? child(parent, 'id') : key === 'right' ? child(parent, 'left') : undefined;
    // What a generator returns may go to biglock, which reads all of it.
    const isResult =
      parent.isReturnStatement() && (parent.getFunctionParent()?.node as { generator?: boolean }).generator;

    if (parent.isTemplateLiteral() || isResult) rewriter.guard(path, 'read', use(true));
    else if (parent.isSpreadElement() || (key === 'right' && parent.isForXStatement())) {
      // An iterator that was made for the occasion has no state that outlasts it.
      const destructures = parent.isForXStatement() && /[[{]/.test(module.textOf(child(parent, 'left')));
      rewriter.guard(path, isCall(uncast(path)) ? 'read' : 'iterated', use(destructures));
    } else if (key === 'right' && parent.isBinaryExpression({ operator: 'in' })) rewriter.guard(path, 'read', use());
    else if (pattern?.node && (pattern.isObjectPattern() || pattern.isArrayPattern())) {
      for (const each of this.usesOfPattern(pattern, path)) rewriter.guard(path, 'read', each);
    }
  }

  private usesOfPattern(pattern: Path, source: Path): string[] {
    const { module, relevance, rewriter } = this;
    const parts = pattern.isObjectPattern() ? children(pattern, 'properties') : [pattern];
    return parts.map((part) => {
      const inner = part.isObjectProperty() ? child(part, 'value') : part;
      const matters =
        writerOf(pattern) === undefined
          ? module.declaredBy(inner).some((variable) => relevance.variableMatters(variable))
          : relevance.matters(source);
      const key = part.isObjectProperty() ? keyOf(part) : undefined;
      const deep = /[[{]/.test(module.textOf(inner).slice(inner === pattern ? 1 : 0));
      return rewriter.use(source === pattern ? part : source, { key, matters, deep });
    });
  }

  private destructureParameters(definition: Path): void {
    const isArrow = definition.isArrowFunctionExpression();
    // A test runner reads the parameters of its callbacks. For an array's methods, the receiver is reported instead.
    const call = definition.listKey === 'arguments' ? parentOf(definition) : undefined;
    if (
      isArrow &&
      call &&
      (classify(this.module, call).kind === 'pure' ||
        /^(it|test|describe|(before|after)(Each|All))\b/.test(this.module.textOf(call)))
    )
      return;
    const reads = children(definition, 'params').flatMap((parameter, index) => {
      const pattern = parameter.isAssignmentPattern() ? child(parameter, 'left') : parameter;
      const uses = pattern.isObjectPattern() || pattern.isArrayPattern() ? this.usesOfPattern(pattern, pattern) : [];
      return uses.map((use) => `__guards.read(${isArrow ? '__args' : 'arguments'}[${index}], ${use})`);
    });
    if (reads.length === 0) return;
    if (!isArrow) return this.rewriter.addPrologue(definition, `${reads.join(', ')};`);
    this.rewriter.writePrologue(definition);
    this.rewriter.wrap(
      definition,
      `(...__args) => (__guards.instrumentedByBiglock, ${reads.join(', ')}, (`,
      ')(...__args))',
    );
  }
}

const isForeign = (provider: string | undefined): boolean =>
  provider !== undefined && provider !== 'biglock' && !HARMLESS_MODULES.test(provider);

/** True in the callee of `new` or the tag of a template, where a call in its place would be read another way. */
function isConstructed(path: Path): boolean {
  const { key, parentPath: parent } = withCasts(path);
  if (key === 'object') return isConstructed(parent as Path);
  return key === 'tag' || (key === 'callee' && parent?.isNewExpression() === true);
}

/** The last property in the optional chain that this one is part of. */
function endOfChain(member: Path): Path {
  const next = parentOf(withCasts(member));
  return isInsideOptionalChain(member) && isMember(next) ? endOfChain(next) : member;
}

const destructuresParameter = (callback: Path): boolean =>
  callback.isFunction() && children(callback, 'params').some((parameter) => parameter.isPattern());

function calledName(yielding: Path): string {
  const operand = child(yielding, 'argument');
  return (operand.node && isCall(operand) && dottedName(calleeOf(operand))) || '';
}
