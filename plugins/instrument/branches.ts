// Which branches an inert statement may have. A test on a faint value may never go some way in a search, so the checks of
// what lies that way are made before the test (rehearsal.ts). That needs every part to be listed, and to be at hand by then.
import { isCounted } from './loops.ts';
import { isChangedByClosure, isDeclaredIn, isWrittenIn, type Module, type Variable } from './module.ts';
import { partsOfRecord, type Shape, shapeOf } from './shapes.ts';
import {
  calleeOf,
  child,
  children,
  isConstant,
  isDelegation,
  isDiscarded,
  isGenerator,
  isMember,
  parentOf,
  type Path,
  uncast,
  withCasts,
} from './syntax.ts';

/** The function of this file whose result the expression is. */
export function helperCalledBy(module: Module, expression: Path): { call: Path; helper: Path } | undefined {
  const call = isDelegation(expression) ? uncast(child(expression, 'argument')) : expression;
  const helper = module.functionCalledBy(call);
  if (!helper || isGenerator(helper) !== (call !== expression) || (helper.node as { async?: boolean }).async)
    return undefined;
  const isPlain =
    children(helper, 'params').every((each) => each.isIdentifier()) &&
    children(call, 'arguments').every((each) => each.isExpression()) &&
    !module.inside(helper).some((each) => each.isIdentifier({ name: 'arguments' }));
  return isPlain ? { call, helper } : undefined;
}

/** True if all of a branch is on the list, and its checks need nothing that `outer` makes or changes. */
export function canRehearse(module: Module, given: Path, outer: Path, callers: readonly object[] = []): boolean {
  const path = uncast(given);
  const all = (parts: readonly Path[]): boolean =>
    parts.every((part) => !part.node || canRehearse(module, part, outer, callers));
  if (path.isBlockStatement()) return all(children(path, 'body'));
  if (path.isEmptyStatement()) return true;
  if (path.isExpressionStatement()) return all([child(path, 'expression')]);
  if (path.isIfStatement() || path.isForStatement()) {
    const keys = path.isIfStatement() ? ['test', 'consequent', 'alternate'] : ['init', 'test', 'update', 'body'];
    const isListed = path.isIfStatement() || (isCounted(module, path) && hasSteadyBound(module, path));
    return isListed && all(keys.map((key) => child(path, key)));
  }
  if (path.isVariableDeclaration()) {
    const isSimple = (each: Path): boolean => child(each, 'id').isIdentifier() && child(each, 'init').isExpression();
    const declarations = children(path, 'declarations');
    return (
      path.node.kind !== 'var' && declarations.every(isSimple) && all(declarations.map((each) => child(each, 'init')))
    );
  }
  if (path.isReturnStatement())
    return path.parentPath.parent === outer.node && outer.isFunction() && all([child(path, 'argument')]);
  if (!path.isExpression()) return false;

  const called = helperCalledBy(module, path);
  if (called) {
    const { call, helper } = called;
    if (callers.includes(helper.node) || isDeclaredIn(outer, module.variableAt(calleeOf(call)) as Variable))
      return false;
    if (!isDiscarded(path) && !returnsValue(helper)) return false;
    return (
      all(children(call, 'arguments')) && canRehearse(module, child(helper, 'body'), helper, [...callers, helper.node])
    );
  }
  const record = partsOfRecord(path);
  const shape = shapeOf(path);
  if (record) return all(record) && isShown(path);
  if (!shape) return path.isIdentifier() ? module.variableAt(path) !== undefined : isSteady(module, path, outer);
  const { values = [], compared = [], shown = [], target, call, length, bound, table, choice } = shape;
  if (!isUsable(module, { ...shape, branches: [] }, outer)) return false;
  if (call && !isSteady(module, child(calleeOf(call[0]), 'object'), outer)) return false;
  if (choice && !isSteady(module, choice[0], outer)) return false;
  if (table && !isSteady(module, table, outer)) return false;
  if (target?.isMemberExpression() && !isSteady(module, target, outer)) return false;
  return all([...values, ...compared, ...shown, ...(length ? [length] : []), ...(bound ? [bound] : [])]);
}

/** A helper in a branch can return only at its top level. One that forgets to gives `undefined`, which no check would see. */
function returnsValue(helper: Path): boolean {
  const body = child(helper, 'body');
  if (body.isExpression()) return true;
  const exit = children(body, 'body').find((statement) => statement.isReturnStatement());
  return exit !== undefined && child(exit, 'argument').isExpression();
}

/** True for `a.b[c]` and its like, if it means the same before `outer` as inside it. */
export function isSteady(module: Module, given: Path, outer: Path): boolean {
  const path = uncast(given);
  if (path.isThisExpression()) return !outer.isFunction();
  if (isConstant(path)) return true;
  if (path.isMemberExpression())
    return (
      isSteady(module, child(path, 'object'), outer) &&
      (!path.node.computed || isSteady(module, child(path, 'property'), outer))
    );
  const variable = module.variableAt(path);
  if (!variable) return path.isIdentifier();
  const isParameter = variable.binding.kind === 'param' && variable.binding.scope.path === outer;
  return (isParameter || !isDeclaredIn(outer, variable)) && !isWrittenIn(outer, variable);
}

/** True if every way through the statement assigns to the variable that `target` names. */
export function alwaysAssigns(module: Module, statement: Path, target: Path): boolean {
  const assigns = (part: Path): boolean => Boolean(part.node) && alwaysAssigns(module, part, target);
  if (statement.isIfStatement()) return [child(statement, 'consequent'), child(statement, 'alternate')].every(assigns);
  if (statement.isBlockStatement()) return children(statement, 'body').some(assigns);
  if (statement.isExpressionStatement()) return assigns(child(statement, 'expression'));
  if (!statement.isAssignmentExpression({ operator: '=' })) return false;
  const variable = module.variableAt(target);
  return variable !== undefined && module.variableAt(child(statement, 'left')) === variable;
}

/** True unless a counted loop's body could change the property that is its bound. */
export function hasSteadyBound(module: Module, loop: Path): boolean {
  const changesProperty = (path: Path): boolean => {
    const shape = path.isExpression() ? shapeOf(path) : undefined;
    return (
      shape?.call?.[1] === 'append' || shape?.target?.isMemberExpression() === true || !!helperCalledBy(module, path)
    );
  };
  const bound = module.within(child(loop, 'test'));
  const isProperty = (path: Path): boolean => {
    const variable = module.variableAt(path);
    return isMember(path) || (variable !== undefined && isChangedByClosure(variable));
  };
  return !bound.some(isProperty) || !module.within(child(loop, 'body')).some(changesProperty);
}

/** The length of a list that has just grown is a read that no guard reports, so it must go unused. */
export function isUsable(module: Module, { branches = [], call, target }: Shape, root: Path): boolean {
  if (target?.isIdentifier() && !module.variableAt(target)) return false;
  if (call?.[1] === 'append' && !isDiscarded(call[0]) && withCasts(call[0]).key !== 'body') return false;
  return branches.every((part) => canRehearse(module, part, root));
}

/** True for a part that its expression only prints or keeps. */
function isShown(path: Path): boolean {
  const outer = withCasts(path);
  const parent = outer.key === 'value' ? parentOf(parentOf(outer)) : parentOf(outer);
  if (partsOfRecord(parent)) return isShown(parent);
  const holder = isDelegation(parentOf(withCasts(parent))) ? parentOf(withCasts(parent)) : parent;
  return shapeOf(holder)?.shown?.some(({ node }) => node === outer.node) === true;
}
