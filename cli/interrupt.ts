import { setImmediate } from 'node:timers/promises';
import { createContext, Script } from 'node:vm';
import { INTERRUPTED } from './exit.ts';

const handlers = new Set<() => void>();
let isStopping = false;

/** Ends the process as Ctrl-C would have, so that a shell script around it stops too. */
function stop(): never {
  isStopping = true;
  for (const handler of [...handlers].reverse()) handler();
  process.removeAllListeners('SIGINT');
  process.kill(process.pid, 'SIGINT');
  process.exit(INTERRUPTED);
}

/** Does the work. If Ctrl-C comes meanwhile, `atInterrupt` is called before the process ends. */
export async function untilInterrupted<Result>(
  atInterrupt: () => void,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  if (handlers.size === 0) process.on('SIGINT', stop);
  handlers.add(atInterrupt);
  try {
    const result = await work();
    // A signal that has come is handled now, and not dropped with its handler.
    await setImmediate();
    return result;
  } finally {
    handlers.delete(atInterrupt);
    if (handlers.size === 0) process.off('SIGINT', stop);
  }
}

const CALL = new Script('work()');
let context: { work?: () => unknown } | undefined;

/** A simulation never gives a signal handler a turn. V8 can break into a script, so it is run from one. */
function breakable<Result>(work: () => Result, atInterrupt: () => Result): Result {
  context ??= createContext({});
  context.work = work;
  try {
    return CALL.runInContext(context, { breakOnSigint: true, displayErrors: false }) as Result;
  } catch (error) {
    if ((error as NodeJS.ErrnoException | undefined)?.code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') return atInterrupt();
    throw error;
  }
}

export const interruptibly = <Result>(work: () => Result): Result => breakable(work, stop);

/** For work that only improves on a result. After Ctrl-C the caller gets that back, and can show it before the end. */
export function improved<Result>(result: Result, improve: () => Result): Result {
  function giveUp(): Result {
    isStopping = true;
    process.nextTick(stop);
    return result;
  }
  return isStopping ? result : breakable(improve, giveUp);
}
