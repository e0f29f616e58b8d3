import { entriesOf } from '../spec/state.ts';
import { defineInvariant, hasDuplicates } from './invariant.ts';

const validQueues = defineInvariant('valid_queues', function* ({ cores, threads }, { name }) {
  for (const [core, { ready }] of cores.entries()) {
    for (const [priority, queue] of entriesOf(ready)) {
      if (hasDuplicates(queue)) yield `core ${core} queues a thread twice`;
      for (const at of queue) {
        const thread = threads[at];
        if (thread?.state !== 'runnable') yield `${name(at)} is ready on core ${core}, but is not runnable`;
        else if (thread.priority !== priority)
          yield `${name(at)} is queued at priority ${priority}, which is not its own`;
        else if (thread.affinity !== core)
          yield `${name(at)} is queued on core ${core}, but belongs on ${thread.affinity}`;
      }
    }
  }
});

const noLostThread = defineInvariant('valid_blocked', function* ({ cores, threads }, { name }) {
  for (const [at, { state, affinity, priority }] of entriesOf(threads)) {
    const core = cores[affinity];
    if (state !== 'runnable' || core?.current === at || core?.ready[priority]?.includes(at)) continue;
    yield `${name(at)} is runnable, but is neither running nor queued`;
  }
});

const currentNotQueued = defineInvariant('ct_not_in_q', function* ({ cores }, { name }) {
  for (const { current, ready } of cores) {
    if (Object.values(ready).some((queue) => queue.includes(current)))
      yield `${name(current)} is both running and queued`;
  }
});

/** A candidate never outlives its entry, so between entries this is about current threads alone. */
const currentIsRunnable = defineInvariant('valid_sched_action', function* ({ cores, threads }, { name }) {
  for (const [core, { current }] of cores.entries()) {
    if (current && threads[current]?.state !== 'runnable')
      yield `core ${core} runs ${name(current)}, which is not runnable`;
  }
});

const oneCorePerThread = defineInvariant('one_core_per_thread', function* ({ cores, threads }, { name }) {
  for (const [core, { current }] of cores.entries()) {
    const affinity = threads[current]?.affinity ?? core;
    if (affinity !== core) yield `core ${core} runs ${name(current)}, which belongs on core ${affinity}`;
  }
});

const betterThreadHasIpi = defineInvariant('ipi_pending', function* ({ cores, threads }, { name }) {
  for (const [core, { current, ready, ipiPending }] of cores.entries()) {
    const better = entriesOf(ready).find(([priority]) => priority > (threads[current]?.priority ?? -1));
    if (better && !ipiPending) yield `core ${core} should be running ${name(better[1][0])}, and no IPI will tell it`;
  }
});

export const SCHEDULER_INVARIANTS = [
  validQueues,
  noLostThread,
  currentNotQueued,
  currentIsRunnable,
  oneCorePerThread,
  betterThreadHasIpi,
];
