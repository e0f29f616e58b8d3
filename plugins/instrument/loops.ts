import { isChangedByClosure, isDeclaredIn, isWrittenIn, type Module, ownerOf, type Variable } from './module.ts';
import { child, isCall, isDelegation, isMember, type Path, rootOf, writerOf } from './syntax.ts';

/** True for `for (let i = 0; i < n; i++)` and its like, which ends whatever other cores do. */
export function isCounted(module: Module, loop: Path): boolean {
  if (!loop.isForStatement() || loop.node.test?.type !== 'BinaryExpression' || !loop.node.update) return false;
  const test = child(loop, 'test');
  const counter = module.variableAt(child(test, 'left'));
  if (counter?.writes.length !== 1 || writerOf(counter.writes[0])?.node !== loop.node.update) return false;
  const direction = { '<': 1, '<=': 1, '>': -1, '>=': -1 }[loop.node.test.operator as string];
  const isSteady = (path: Path): boolean => {
    const variable = module.variableAt(path);
    if (path.isYieldExpression() || path.isIdentifier({ name: 'Infinity' })) return false;
    if (isCall(path)) return rootOf(path).isIdentifier({ name: 'Math' }) && !module.variableAt(rootOf(path));
    return !variable || !isWrittenIn(loop, variable);
  };
  return direction === directionOf(child(loop, 'update')) && module.within(child(test, 'right')).every(isSteady);
}

/** True if not even a change to an object could keep such a loop from ending. */
export const isSureToEnd = (module: Module, loop: Path): boolean =>
  isCounted(module, loop) && !module.within(child(loop, 'test')).some(isMember);

function directionOf({ node }: Path): number {
  if (node.type === 'UpdateExpression') return node.operator === '++' ? 1 : -1;
  if (node.type !== 'AssignmentExpression' || node.right.type !== 'NumericLiteral' || node.right.value < 1) return 0;
  return { '+=': 1, '-=': -1 }[node.operator] ?? 0;
}

/** True for a loop that does nothing but read variables, so that if it goes round once it does so for ever. */
export const isIdle = (module: Module, loop: Path): boolean =>
  !loop.isDoWhileStatement() &&
  !module.within(loop).some((path) => isCall(path) || isMember(path) || ACTIVE.includes(path.type));

const ACTIVE = [
  ...['AssignmentExpression', 'UpdateExpression', 'YieldExpression', 'AwaitExpression', 'NewExpression'],
  ...['TaggedTemplateExpression', 'VariableDeclaration', 'ForOfStatement', 'ForInStatement', 'SpreadElement'],
  ...['BreakStatement', 'ReturnStatement'],
];

/** True for a loop that may run instructions. A generator that yields data is run by its consumer, and not by an engine. */
export function runsInstructions(module: Module, loop: Path): boolean {
  const owner = loop.getFunctionParent();
  if (!owner || owner.node.async || !module.within(loop).some(isDelegation)) return false;
  return !module.within(owner).some((path) => path.isYieldExpression() && !isDelegation(path));
}

/** The function's own variables that one iteration may hand to the next, or to the code after the loop. */
export function localsOf(module: Module, loop: Path): Variable[] {
  const owner = loop.getFunctionParent()?.node;
  return [...module.variables.values()].filter((variable) => {
    const { binding } = variable;
    if (ownerOf(variable)?.node !== owner || isChangedByClosure(variable)) return false;
    if (loop.scope.getBinding(binding.identifier.name) !== binding) return false;
    const isDeclaredAgain = binding.constantViolations.some((each) => loop.isAncestor(each));
    return isWrittenIn(loop, variable) || isDeclaredAgain || (binding.kind === 'var' && isDeclaredIn(loop, variable));
  });
}
