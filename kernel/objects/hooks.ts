// A hook is code of a plug-in's that the kernel calls in the middle of its own work. It always has exclusive access.
import type { Task } from '../../machine/instruction.ts';
import { Context } from '../context.ts';

/** Preemption points in the task do nothing, since nobody could take its work up again. */
export function* withoutPreemption({ pending }: Context, task: Task): Task {
  const { isPreemptible } = pending;
  pending.isPreemptible = false;
  yield* task;
  pending.isPreemptible = isPreemptible;
}

export function* runHook(k: Context, hook: Task | undefined): Task {
  if (!hook) return;
  k.pending.hookDepth++;
  yield* withoutPreemption(k, hook);
  k.pending.hookDepth--;
}
