import { describe, expect, it } from 'vitest';
import { INVARIANTS } from '../../kernel/invariants/index.ts';
import { RunQueue } from '../../kernel/layout/globals.ts';
import { Endpoint, Notification, Slot, slotAt, Tcb } from '../../kernel/layout/objects.ts';
import { play, violationOf } from '../support/stage.ts';

/** A healthy kernel, caught in mid-run with something of everything: its memory, its state, and where things are. */
function specimen() {
  const found = {};
  play({ cores: 2 }, (w) => {
    const endpoint = w.endpoint();
    const calls = w.endpoint();
    const notification = w.notification();
    const bell = w.notification();
    const untyped = w.untyped(8);
    const copy = w.derive(endpoint);
    const saved = w.emptySlot();
    const retyped = w.emptySlot();
    const objects = {
      endpoint,
      notification,
      bell,
      controller: w.controller,
      sender: w.once('Send', { cap: endpoint }, { name: 'sender' }),
      lastSender: w.once('Send', { cap: endpoint }, { name: 'lastSender' }),
      waiter: w.once('Wait', { cap: notification }, { name: 'waiter' }),
      savedCaller: w.once('Call', { cap: calls }, { name: 'savedCaller' }),
      caller: w.once('Call', { cap: calls }, { name: 'caller' }),
      ready: w.marker('ready', { name: 'ready', started: false, boundTo: bell }),
    };
    return function* (me) {
      yield* me.settle();
      yield* me.Recv({ cap: calls });
      yield* me.SaveCaller({ to: saved });
      yield* me.Recv({ cap: calls });
      yield* me.Retype({ untyped, type: 'endpoint', cnode: w.root, offset: retyped });
      yield* me.Resume({ tcb: objects.ready });
      const slots = { original: endpoint, copy, saved, retyped, untyped, bellCap: bell };
      const at = Object.fromEntries([
        ...Object.entries(objects).map(([name, cap]) => [name, w.addressOf(cap)]),
        ...Object.entries(slots).map(([name, index]) => [name, slotAt(w.cspace.address, index)]),
        ['queue', w.system.kernel.map.runQueues[0]],
      ]);
      Object.assign(found, { at, system: w.system, state: w.state, words: w.system.memory.words.slice() });
    };
  });
  return found;
}

const { at, system, state: healthy, words } = specimen();

describe('each invariant catches a planted corruption', () => {
  const SIZES = { tcb: 2048, endpoint: 16, notification: 32, cnode: 32, untyped: 1 };
  const tools = { name: (address) => system.memory.nameOf(address), sizeOf: (type, bits) => SIZES[type] * 2 ** bits };
  const problems = (rule, state) => [...INVARIANTS.find(({ name }) => name === rule).check(state, tools)];
  const idle = () => ({ state: 'idle', queue: [] });

  const CORRUPTIONS = [
    ['valid_ep', 'endpoint#0 is in state idle with 2 queued', (s) => (s.endpoints[at.endpoint].state = 'idle')],
    ['valid_ep', 'is in state send with 0 queued', (s) => (s.endpoints[at.endpoint].queue = [])],
    ['valid_ep', 'queues a thread twice', (s) => s.endpoints[at.endpoint].queue.push(at.sender)],
    ['valid_ep', 'or a dead one', (s) => delete s.threads[at.sender]],
    ['valid_ntfn', 'is active with 1 queued', (s) => (s.notifications[at.notification].state = 'active')],
    ['valid_ntfn', 'queues a thread twice', (s) => s.notifications[at.notification].queue.push(at.waiter)],
    ['valid_ntfn', 'which is bound to ready', (s) => (s.notifications[at.notification].boundThread = at.ready)],
    ['valid_tcb_state', 'no live object of the right type', (s) => (s.threads[at.sender].wait.object = at.bell)],
    ['sym_refs', 'lastSender is blocked on endpoint#0, but is not in', (s) => s.endpoints[at.endpoint].queue.pop()],
    ['sym_refs', 'sender is in the recv queue', (s) => (s.endpoints[at.endpoint].state = 'recv')],
    ['sym_refs', 'ready is bound to notification#1', (s) => (s.notifications[at.bell].boundThread = 0)],
    ['sym_refs', 'notification#1 is bound to ready', (s) => (s.threads[at.ready].boundNotification = 0)],
    ['sym_refs', 'ready is in the waiters queue', (s) => (s.objects[at.bell] = { queues: { waiters: [at.ready] } })],
    [
      'valid_zombies',
      'a slot that is still full',
      (s) => Object.assign(s.slots[at.copy], { type: 'zombie', object: at.original, data: 0 }),
    ],
    ['valid_reply_caps', 'two reply caps name caller', (s) => (s.slots[at.saved].object = at.caller)],
    ['valid_reply_caps', 'which is not waiting for a reply', (s) => (s.threads[at.savedCaller].wait = null)],
    ['valid_queues', 'queues a thread twice', (s) => s.cores[0].ready[100].push(at.ready)],
    ['valid_queues', 'but is not runnable', (s) => s.cores[0].ready[100].push(at.sender)],
    ['valid_queues', 'at priority 100, which is not its own', (s) => (s.threads[at.ready].priority = 7)],
    ['valid_queues', 'but belongs on 1', (s) => (s.threads[at.ready].affinity = 1)],
    ['valid_blocked', 'ready is runnable, but is neither', (s) => (s.cores[0].ready = {})],
    ['ct_not_in_q', 'both running and queued', (s) => (s.cores[0].ready[254] = [at.controller])],
    ['valid_sched_action', 'core 1 runs sender', (s) => (s.cores[1].current = at.sender)],
    ['one_core_per_thread', 'core 1 runs controller', (s) => (s.cores[1].current = at.controller)],
    ['ipi_pending', 'core 0 should be running ready', (s) => (s.threads[at.controller].priority = 99)],
    ['ipi_pending', 'core 1 should be running ready', (s) => (s.cores[1].ready[0] = [at.ready])],
    ['if_live_then_nonz_cap', 'notification#1 is alive', (s) => delete s.slots[at.bellCap]],
    ['valid_objs', 'which is no live notification', (s) => (s.slots[at.bellCap].object = at.endpoint)],
    ['pspace_aligned', 'not aligned', (s) => (s.endpoints[at.endpoint + 24] = idle())],
    ['pspace_distinct', 'sender overlaps', (s) => (s.endpoints[at.sender + 1024] = idle())],
    ['valid_mdb', 'has a parent that is empty', (s) => delete s.slots[at.original]],
    ['valid_mdb', 'is its own ancestor', (s) => (s.slots[at.original].parent = at.copy)],
    ['valid_mdb', 'but is not beneath it', (s) => (s.slots[at.retyped].parent = 0)],
  ];

  it.each(CORRUPTIONS)('%s: %s', (rule, message, corrupt) => {
    const state = structuredClone(healthy);
    expect(problems(rule, state)).toEqual([]);
    corrupt(state);
    expect(problems(rule, state).join('; ')).toContain(message);
  });

  it('and none is left out', () => {
    expect(new Set(CORRUPTIONS.map(([rule]) => rule))).toEqual(new Set(INVARIANTS.map(({ name }) => name)));
  });
});

describe('inspecting memory catches one wrong word', () => {
  function inspectWith(object, field, value, inspect = 'inspect') {
    const read = (base, { offset }) => (base + offset === object + field.offset ? value : words[(base + offset) / 4]);
    return violationOf(() => system[inspect]({ read }));
  }

  it.each([
    ['only_idle: sender is in no state', at.sender, Tcb.state, 9],
    ['queue_links: endpoint#0 queues notification#1, which is no thread', at.endpoint, Endpoint.head, at.bell],
    ['queue_links: endpoint#0 queues lastSender, whose back link is wrong', at.lastSender, Tcb.previous, 0],
    ['queue_links: endpoint#0 queues sender, whose back link is wrong', at.lastSender, Tcb.next, at.sender],
    ['queue_links: endpoint#0 has a tail that is not its last thread', at.endpoint, Endpoint.tail, at.sender],
    ['queue_links: notification#0 has a tail', at.notification, Notification.head, 0],
    ['queue_links: runQueue[0] has a tail', at.queue, RunQueue.tails[100], 0],
    ['ready_bitmap: runQueue[0]', at.queue, RunQueue.bitmap[0], 1],
    ['ready_bitmap: runQueue[0] has', at.queue, RunQueue.summary, 0],
    ['queued_flag: ready', at.ready, Tcb.isQueued, 0],
    ['queued_flag: sender', at.sender, Tcb.isQueued, 1],
    ['valid_reply_masters: controller', at.caller, Tcb.replyServer, 0],
    ['valid_reply_masters: caller', at.controller, Tcb.caller, 0],
    ['valid_reply_masters: savedCaller', at.savedCaller, Tcb.replySlot, at.copy],
    ['valid_reply_masters', at.savedCaller, Tcb.replySlot, 0],
    ['is empty or not linked back', at.copy, Slot.parent, 0],
    ['valid_mdb: cspace', at.copy, Slot.nextSibling, at.copy],
    ['valid_mdb', at.original, Slot.nextSibling, at.bellCap],
    ['valid_objs', at.copy, Slot.kind, 200],
    ['valid_ntfn', at.bell, Notification.state, 9],
  ])('%s', (message, object, field, value) => {
    expect(inspectWith(object, field, value)).toContain(message);
  });

  it('but a runnable thread is wrong only at rest', () => {
    expect(inspectWith(at.sender, Tcb.lock, 0)).toBe('no violation');
    expect(inspectWith(at.sender, Tcb.lock, 0, 'inspectAtRest')).toMatch(
      /controller is runnable, but its core is idle/,
    );
  });
});
