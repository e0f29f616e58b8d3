import { TIME_SLICE_TICKS } from '../interface/abi.ts';
import type { Model } from './model.ts';
import type { Address, Core } from './state.ts';

const bestPriority = (core: Core): number => Math.max(-1, ...Object.keys(core.ready).map(Number));

function enqueue(m: Model, thread: Address, atTail: boolean): void {
  const { affinity, priority } = m.state.threads[thread];
  const { ready } = m.state.cores[affinity];
  const others = ready[priority] ?? [];
  ready[priority] = atTail ? [...others, thread] : [thread, ...others];
}

/** Takes a thread out of its ready queue, if it is in it. */
export function dequeue(m: Model, thread: Address): void {
  const { affinity, priority } = m.state.threads[thread];
  const { ready } = m.state.cores[affinity];
  const others = (ready[priority] ?? []).filter((other) => other !== thread);
  if (others.length > 0) ready[priority] = others;
  else delete ready[priority];
  m.woken = m.woken.filter((woken) => woken.thread !== thread);
}

export function sendToBack(m: Model, thread: Address): void {
  m.woken.push({ thread, atTail: true });
  m.reschedule = true;
}

/** A thread running on another core goes to the head of its queue, and that core idles until its IPI comes. */
export function stall(m: Model, thread: Address): void {
  const { affinity } = m.state.threads[thread];
  const core = m.state.cores[affinity];
  if (affinity === m.core || core.current !== thread) return;
  enqueue(m, thread, false);
  core.current = 0;
  core.ipiPending = true;
}

/** Whoever is running is charged a whole tick. When the slice is used up, it is refilled and the thread waits its turn. */
export function tick(m: Model): void {
  if (m.thread === 0) return;
  m.self.timeSlice--;
  if (m.self.timeSlice > 0) return;
  m.self.timeSlice = TIME_SLICE_TICKS;
  sendToBack(m, m.thread);
}

export function rescheduleIpi(m: Model): void {
  m.state.cores[m.core].ipiPending = false;
  m.reschedule = true;
}

/** The end of every entry. `priority` is that of the thread that entered, which may be gone by now. */
export function schedule(m: Model, priority: number): void {
  const { threads, cores } = m.state;
  const here = cores[m.core];
  const local = m.woken.filter(({ thread }) => threads[thread].affinity === m.core);
  const candidate = local.length === 1 && !m.reschedule ? local[0].thread : 0;

  for (const { thread, atTail } of m.woken) {
    if (thread === candidate) continue;
    enqueue(m, thread, atTail);
    const core = cores[threads[thread].affinity];
    const outranks = core.current === 0 || threads[core.current].priority < threads[thread].priority;
    if (core !== here && outranks) core.ipiPending = true;
  }

  const runnable = m.self?.state === 'runnable';
  if (runnable && !m.reschedule && local.length === 0) return;
  if (runnable && !m.woken.some(({ thread }) => thread === m.thread)) enqueue(m, m.thread, false);

  if (candidate) {
    const own = threads[candidate].priority;
    const outranked = own < priority && own < bestPriority(here);
    const waitsItsTurn = runnable && own === priority;
    here.current = candidate;
    if (!outranked && !waitsItsTurn) return;
    enqueue(m, candidate, waitsItsTurn);
  }
  here.current = here.ready[bestPriority(here)]?.[0] ?? 0;
  if (here.current) dequeue(m, here.current);
}
