import { calleeOf, chainOf, dottedName, isDelegatedTo, isMember, keyOf } from './expressions.ts';
import type { Module } from './module.ts';
import { ASSIGNERS, COPIERS, HOST, ITERATORS, MAKERS, MUTATORS, OBSERVERS, OUTPUT, PURE } from './natives.ts';
import { child, children, type Path, uncast } from './syntax.ts';

/** What a call does, as far as its own file shows. */
export type Call =
  /** Of a function in this file. */
  | { readonly kind: 'local'; readonly target: Path }
  /** Of one of JavaScript's own, which changes `target` and nothing else. */
  | { readonly kind: 'mutation'; readonly target: Path }
  | {
      readonly kind:
        | 'pure'
        | 'output'
        /** Its result differs from run to run. */
        | 'host'
        /** An instruction that only takes time or keeps a statistic. */
        | 'delay'
        /** `cpu.now` or `cpu.random`. */
        | 'reading'
        /** `ensure`, whose message decides nothing. */
        | 'assertion'
        | 'unknown';
    };

const DELAYS = /^(work|spend|sample|count|waiting)$/;

/** By convention. The guards confirm it when the code runs. */
export const isNamedCpu = (module: Module, path: Path): boolean => /(^|\.)cpu$/.test(module.textOf(uncast(path)));

/** The name of a global function that is called, such as `Math.min`. */
export function globalCalled(module: Module, call: Path): string | undefined {
  const callee = calleeOf(call);
  return module.variableAt(chainOf(callee).root) ? undefined : dottedName(callee);
}

export function classify(module: Module, call: Path): Call {
  const callee = calleeOf(call);
  const args = children(call, 'arguments');
  const global = globalCalled(module, call) ?? '';
  const provider = module.providerOf(callee);
  // A function that is handed over by name could do anything, at a time that the pass cannot see.
  const hasOpaqueCallback = (index: number): boolean => index < args.length && !uncast(args[index]).isFunction();

  if (OUTPUT.test(/^(node:)?fs$/.test(provider ?? '') ? (dottedName(callee) ?? '') : global)) return { kind: 'output' };
  if (HOST.test(global) && !(global === 'Date' && args.length > 0)) return { kind: 'host' };
  if (ASSIGNERS.test(global) && args.length > 0) return { kind: 'mutation', target: args[0] };
  if (PURE.test(global) || (MAKERS.test(global) && !(global.endsWith('.from') && hasOpaqueCallback(1))))
    return { kind: 'pure' };
  if (provider === 'biglock' && dottedName(callee)?.endsWith('ensure')) return { kind: 'assertion' };
  if (call.isNewExpression()) return { kind: 'unknown' };
  if (!isMember(callee)) {
    const target = module.constantValueOf(callee);
    const hasPlainArguments = !args.some((each) => each.isSpreadElement());
    const isLocal = target?.isFunction() && hasPlainArguments && !/\barguments\b/.test(module.textOf(target));
    return isLocal ? { kind: 'local', target: target } : { kind: 'unknown' };
  }

  const method = keyOf(callee) ?? '';
  const receiver = child(callee, 'object');
  const isOwnMethod = module.methods.has(method);
  if (isNamedCpu(module, receiver) || (isDelegatedTo(call) && !isOwnMethod)) {
    // PAUSE is more than a delay only in that it aborts a transaction.
    const onlyDelays = DELAYS.test(method) || (method === 'pause' && !/\b(transaction|elide)\(/.test(module.source));
    return { kind: onlyDelays ? 'delay' : /^(now|random)$/.test(method) ? 'reading' : 'unknown' };
  }
  if (isOwnMethod || provider !== undefined) return { kind: 'unknown' };
  if (MUTATORS.has(method) && !(method === 'sort' && hasOpaqueCallback(0)))
    return { kind: 'mutation', target: receiver };
  return { kind: OBSERVERS.has(method) || (ITERATORS.has(method) && !hasOpaqueCallback(0)) ? 'pure' : 'unknown' };
}

/** True if the call's result is an object that did not exist before. */
export function makesObject(module: Module, call: Path): boolean {
  const callee = calleeOf(call);
  if (call.isNewExpression() || MAKERS.test(globalCalled(module, call) ?? '')) return true;
  return isMember(callee) && COPIERS.has(keyOf(callee) ?? '') && !module.methods.has(keyOf(callee));
}
