import { Cpu } from '../../machine/cpu.ts';
import { isNamedCpu } from './calls.ts';
import { calleeOf, isCall, isInsideOptionalChain, isMember, keyOf } from './expressions.ts';
import type { Module } from './module.ts';
import type { Rewriter } from './rewriter.ts';
import { child, parentOf, type Path } from './syntax.ts';

// An engine sees only instructions, so it can catch neither a loop that has none nor a generator that is never run.

export const isGenerator = (path: Path | null): boolean => (path?.node as { generator?: boolean })?.generator === true;

/** True if a generator in this place could never be run. */
function wastesGenerator(call: Path): boolean {
  const { parent, key } = call;
  switch (parent.type) {
    case 'ExpressionStatement':
    case 'BinaryExpression':
    case 'UnaryExpression':
      return true;
    case 'YieldExpression':
      return !parent.delegate;
    case 'ReturnStatement':
      return isGenerator(call.getFunctionParent());
    default:
      return key === 'test' || key === 'discriminant';
  }
}

export function catchSlips(path: Path, module: Module, rewriter: Rewriter): void {
  const owner = path.getFunctionParent() ?? path.scope.getProgramParent().path;
  const isPlainCall = isCall(path) && !path.isNewExpression() && !child(path, 'callee').isSuper();
  if (isPlainCall && !isInsideOptionalChain(path) && isMember(calleeOf(path))) {
    const [receiver, method] = [child(calleeOf(path), 'object'), keyOf(calleeOf(path))];
    if (method && !(method in Cpu.prototype) && isNamedCpu(module, receiver))
      rewriter.guard(receiver, 'withInstruction', JSON.stringify(method));
  }
  if (isPlainCall && !isInsideOptionalChain(path) && wastesGenerator(path)) rewriter.guard(path, 'notGenerator');
  if (path.isLoop()) {
    rewriter.addPrologue(owner, 'const __loops = { turns: 0, since: 0 };');
    rewriter.wrap(child(path, 'body'), '{ __guards.turn(__loops); ', ' }');
  }
  if (
    path.key === 'argument' &&
    parentOf(path).isYieldExpression() &&
    module.within(owner).some((each) => each.isLoop())
  )
    rewriter.wrap(path, ' (__loops.turns = 0, ', ')');
}
