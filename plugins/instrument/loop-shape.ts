import { classify } from './calls.ts';
import { isCall } from './expressions.ts';
import { type Module, ownerOf, type Variable } from './module.ts';
import { child, contains, isDelegation, isJump, parentOf, type Path, uncast, writerOf } from './syntax.ts';

/** True for `for (let i = 0; i < n; i++)` and its like, which ends whatever other cores do. */
export function isCounted(module: Module, loop: Path): boolean {
  if (!loop.isForStatement() || loop.node.test?.type !== 'BinaryExpression' || !loop.node.update) return false;
  const [test, update] = [child(loop, 'test'), child(loop, 'update')];
  const counter = module.variableAt(child(test, 'left'));
  if (!counter || counter.writes.length !== 1 || writerOf(counter.writes[0])?.node !== update.node) return false;
  const step = module.textOf(update);
  const [up, down] = [/\+\+|\+= *[1-9]/.test(step), /--|-= *[1-9]/.test(step)];
  if (!(loop.node.test.operator.startsWith('<') ? up : loop.node.test.operator.startsWith('>') && down)) return false;
  const isSteady = (path: Path): boolean =>
    !(isCall(path) && classify(module, path).kind !== 'pure') &&
    !path.isYieldExpression() &&
    !path.isIdentifier({ name: 'Infinity' }) &&
    !module.variableAt(path)?.writes.some((write) => contains(loop, write));
  return module.within(child(test, 'right')).every(isSteady);
}

/** True for a loop that runs instructions. A generator that yields data is run by its consumer, and not by an engine. */
export function runsInstructions(module: Module, loop: Path): boolean {
  return module.within(loop).some(isDelegation) && !yieldsData(module, loop.getFunctionParent() as Path, new Set());
}

function yieldsData(module: Module, generator: Path, seen: Set<object>): boolean {
  if (seen.size === seen.add(generator.node).size) return false;
  if ((generator.node as { async?: boolean }).async) return true;
  return module.within(generator).some((path) => {
    if (!isDelegation(path)) return path.isYieldExpression();
    const operand = uncast(child(path, 'argument'));
    const call = isCall(operand) ? classify(module, operand) : undefined;
    if (call?.kind === 'local') return yieldsData(module, call.target, seen);
    return operand.isArrayExpression() || call?.kind === 'pure';
  });
}

/** The function's own variables that one iteration may hand to the next, or to the code after the loop. */
export function liveLocals(module: Module, loop: Path): Variable[] {
  const owner = loop.getFunctionParent()?.node;
  const body = child(loop, 'body');
  return [...module.variables.values()].filter((variable) => {
    const { binding, writes } = variable;
    if (ownerOf(variable)?.node !== owner || loop.scope.getBinding(binding.identifier.name) !== binding) return false;
    if (binding.kind === 'var' && contains(body, binding.path)) return true;
    return writes.some((write) => contains(loop, write)) && !isOverwrittenFirst(module, loop, variable);
  });
}

/** True if every iteration gives the variable a new value before anything can read the old one. */
function isOverwrittenFirst(module: Module, loop: Path, { reads, writes }: Variable): boolean {
  const [test, body] = [child(loop, 'test'), child(loop, 'body')];
  const parts = loop.isDoWhileStatement() ? [body, test] : [test, body];
  const isInIteration = (path: Path): boolean => parts.some((part) => part.node && contains(part, path));
  const first = writes.find(isInIteration);
  const assignment = first && writerOf(first);
  if (!assignment?.isAssignmentExpression({ operator: '=' }) || !alwaysRuns(assignment, loop)) return false;
  if (loop.findParent((path) => path.isTryStatement())) return false;
  if (reads.some((read) => read.getFunctionParent()?.node !== loop.getFunctionParent()?.node)) return false;

  const comesLater = (path: Path): boolean => (path.node.start as number) >= (assignment.node.end as number);
  if (!reads.filter(isInIteration).every(comesLater)) return false;
  const isTestedFirst = parts[0] === test && test.node && !test.isBooleanLiteral() && !contains(test, assignment);
  const mayLeaveFirst = isTestedFirst || module.within(body).some((path) => isJump(path) && !comesLater(path));
  return !mayLeaveFirst || [...reads, ...writes].every((path) => contains(body, path));
}

/** True if no branch or inner loop lies between the loop and this expression. */
function alwaysRuns(path: Path, loop: Path): boolean {
  const parent = parentOf(path);
  if (parent.node === loop.node) return true;
  const isFirstOperand = path.key === 'test' ? !parent.isLoop() : path.key === 'left' && parent.isLogicalExpression();
  const isStraight = /^((Expression|Block)Statement|(Binary|Unary|Sequence)Expression|VariableDeclarat\w+)$/;
  return (isFirstOperand || isStraight.test(parent.type)) && alwaysRuns(parent, loop);
}
