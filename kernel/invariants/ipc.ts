import { indexOfLink, linkTo, threadOfLink } from '../layout/links.ts';
import { entriesOf, placesOfWait, queueOf, type Wait } from '../spec/state.ts';
import { defineInvariant, hasDuplicates } from './invariant.ts';

const validEndpoints = defineInvariant('valid_ep', function* ({ endpoints, threads }, { name }) {
  for (const [at, { state, queue }] of entriesOf(endpoints)) {
    if ((state === 'idle') !== (queue.length === 0))
      yield `${name(at)} is in state ${state} with ${queue.length} queued`;
    if (hasDuplicates(queue) || queue.some((thread) => !threads[thread]))
      yield `${name(at)} queues a thread twice, or a dead one`;
  }
});

const validNotifications = defineInvariant('valid_ntfn', function* ({ notifications, threads }, { name }) {
  for (const [at, { state, queue, boundThread }] of entriesOf(notifications)) {
    if ((state === 'waiting') !== queue.length > 0) yield `${name(at)} is ${state} with ${queue.length} queued`;
    if (hasDuplicates(queue) || queue.some((thread) => !threads[thread]))
      yield `${name(at)} queues a thread twice, or a dead one`;
    const intruder = boundThread && queue.find((thread) => thread !== boundThread);
    if (intruder) yield `${name(intruder)} waits on ${name(at)}, which is bound to ${name(boundThread)}`;
  }
});

const validThreadStates = defineInvariant('valid_tcb_state', function* (state, { name }) {
  for (const [at, { wait }] of entriesOf(state.threads)) {
    if (!wait || !('object' in wait) || queueOf(state, wait)) continue;
    yield `${name(at)} is blocked on ${name(wait.object)}, which is no live object of the right type`;
  }
});

const WAIT_FOR_STATE: Record<string, Wait['on']> = { send: 'send', recv: 'receive', waiting: 'notification' };

const symmetricReferences = defineInvariant('sym_refs', function* (state, { name }) {
  const { threads, endpoints, notifications } = state;
  for (const [at, { wait, boundNotification }] of entriesOf(threads)) {
    if (wait && 'object' in wait && !queueOf(state, wait)?.includes(at)) {
      yield `${name(at)} is blocked on ${name(wait.object)}, but is not in its queue`;
    }
    for (const [index, { object, queue }] of placesOfWait(wait).entries()) {
      if (!state.objects[object]?.queues?.[queue]?.includes(linkTo(at, index)))
        yield `${name(at)} is blocked on ${name(object)}, but is not in its queue`;
    }
    if (boundNotification && notifications[boundNotification]?.boundThread !== at) {
      yield `${name(at)} is bound to ${name(boundNotification)}, which is not bound to it`;
    }
  }
  for (const [at, object] of [...entriesOf(endpoints), ...entriesOf(notifications)]) {
    for (const thread of object.queue) {
      const wait = threads[thread]?.wait;
      if (wait && 'object' in wait && wait.on === WAIT_FOR_STATE[object.state] && wait.object === at) continue;
      yield `${name(thread)} is in the ${object.state} queue of ${name(at)}, but is not blocked on that`;
    }
  }
  for (const [at, { queues = {} }] of entriesOf(state.objects)) {
    for (const [queue, waiters] of Object.entries(queues)) {
      for (const link of waiters) {
        const place = placesOfWait(threads[threadOfLink(link)]?.wait).at(indexOfLink(link));
        if (place?.object === at && place.queue === queue) continue;
        yield `${name(threadOfLink(link))} is in the ${queue} queue of ${name(at)}, but is not blocked on that`;
      }
    }
  }
  for (const [at, { boundThread }] of entriesOf(notifications)) {
    if (boundThread && threads[boundThread]?.boundNotification !== at) {
      yield `${name(at)} is bound to ${name(boundThread)}, which is not bound to it`;
    }
  }
});

const validReplyCaps = defineInvariant('valid_reply_caps', function* ({ threads, slots }, { name }) {
  const held = Object.values(threads).flatMap(({ caller }) => (caller ? [caller.thread] : []));
  const saved = Object.values(slots).flatMap(({ type, object }) => (type === 'reply' ? [object] : []));
  const seen = new Set<number>();
  for (const caller of [...held, ...saved]) {
    if (seen.has(caller)) yield `two reply caps name ${name(caller)}`;
    if (threads[caller]?.wait?.on !== 'reply')
      yield `a reply cap names ${name(caller)}, which is not waiting for a reply`;
    seen.add(caller);
  }
});

export const IPC_INVARIANTS = [
  validEndpoints,
  validNotifications,
  validThreadStates,
  symmetricReferences,
  validReplyCaps,
];
