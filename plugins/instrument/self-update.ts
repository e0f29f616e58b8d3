import { classify } from './calls.ts';
import { isCall, isMember } from './expressions.ts';
import type { Module } from './module.ts';
import { child, contains, isJump, type Path, writerOf } from './syntax.ts';

/**
 * True for the read in `if (wait > longest) longest = wait`, or in `seen.set(key, seen.get(key) + 1)`. It feeds nothing
 * but what it read, so it matters only if some other read does. `read` is a variable, a property or a receiver.
 */
export function feedsOnlyItself(module: Module, read: Path): boolean {
  const statement = read.getStatementParent();
  if (!statement || statement.getFunctionParent()?.node !== read.getFunctionParent()?.node) return false;
  if (!statement.isExpressionStatement() && !statement.isIfStatement()) return false;
  const text = module.textOf(read);
  const holders = isMember(read) ? [text, module.textOf(child(read, 'object'))] : [text];
  const parts = module.within(statement);
  const branches = parts.some((part) => part.isConditional() || part.isLogicalExpression());

  return parts.every((part) => {
    if (isJump(part) || part.isFunction() || part.isVariableDeclaration()) return false;
    if ((part.isIdentifier() || isMember(part)) && writerOf(part)) return module.textOf(part) === text;
    if (!isCall(part) && !part.isYieldExpression() && !part.isLoop()) return true;
    const call = isCall(part) ? classify(module, part) : undefined;
    if (call?.kind === 'mutation') return holders.includes(module.textOf(call.target));
    return call?.kind === 'pure' || call?.kind === 'output' || (!branches && !contains(part, read));
  });
}
