// Bugs to plant, as edits to the source. Those with a commit or a pull request are real ones from seL4.

const HELD_LOCKS = 'kernel/strategies/held-locks.ts';

/** Without its run-time check of ownership, `fine` gives nothing away: only the race's effects can show. */
const NO_OWNERSHIP_CHECK = [
  'kernel/lock-discipline.ts',
  'if (this.locks.checkAccess) return',
  'if (object) return; $&',
];

const dropLock = (kind) => [
  HELD_LOCKS,
  'const place = placeInOrder(object, field);',
  `if (field.struct === '${kind}') return []; $&`,
];

const unguarded = (kind) => [
  `fine drops the lock of each ${kind}, and does not check ownership`,
  { strategy: 'fine' },
  dropLock(kind),
  NO_OWNERSHIP_CHECK,
];

export const DEAF_KERNEL_LOCK = ['kernel/entry.ts', 'this.cpu = runner.waitingCpu;', 'this.cpu = runner.cpu;'];
export const NO_SUBSCRIPTION = [
  'locks/elision.ts',
  'if (!(yield* lock.isFree(cpu))) yield* cpu.xabort(LOCK_HELD);',
  '',
];
const NO_IPI_ON_MIGRATION = [
  'kernel/scheduler.ts',
  'if (running === NULL || (',
  'if (!atTail) if (running === NULL || (',
];
export const STALL_DOES_NOT_WAIT = ['kernel/remote-call.ts', /yield\* cpu\.spinUntil\(.*;/, ''];

/** Each is `[what, options for fuzz, ...edits]`. */
export const BUGS = [
  [
    'the syscall is saved after taking the lock (d0e0a6a5a)',
    {},
    ['kernel/core.ts', 'if (isTrap(reason)) yield* cpu.store(thread, Tcb.syscall, reason);', ''],
    [
      'kernel/entry.ts',
      'const k = new HandlerContext(',
      'if (isTrap(reason)) yield* cpu.store(thread, Tcb.syscall, reason); $&',
    ],
  ],
  [
    'a stall treats an interrupt like a syscall (93cc22b28)',
    {},
    ['kernel/entry.ts', 'reason === Interrupt.Exit)) {', 'reason !== Interrupt.Timer)) {'],
  ],
  [
    'CLH swaps its cell in before marking it (fe1278326)',
    {},
    ['locks/clh.ts', 'yield* cpu.store(own, Cell.pending, 1);', ''],
    ['locks/clh.ts', 'yield* cpu.store(me, Waiter.watched, watched);', '$& yield* cpu.store(own, Cell.pending, 1);'],
  ],
  [
    'the same, by weak ordering alone (fe1278326)',
    { memory: 'pso' },
    ['locks/clh.ts', 'yield* cpu.releaseFence();', ''],
  ],
  [
    'the IPI of a remote call overtakes its record (81679f2b9)',
    {},
    ['kernel/remote-call.ts', 'yield* cpu.fence();', ''],
  ],
  ['a stall goes on before its target has stopped (d8590d382)', {}, STALL_DOES_NOT_WAIT],
  ['a core that waits for the lock serves no remote call (pull 1387)', {}, DEAF_KERNEL_LOCK],
  [
    'the fastpath leaves with the lock held (09356a3e4)',
    {},
    ['kernel/dispatch.ts', "yield* k.cpu.spend('fastpath');", '$& k.pending.signals.ipis.fast = true;'],
    ['kernel/strategies/bkl.ts', 'yield* lock.release(', 'if (!entry.progress.outcome.ipis.fast) $&'],
  ],
  [
    'a remote call goes on into the scheduler, with no lock (pull 1029)',
    {},
    ['kernel/remote-call.ts', '{ requestReschedule }', '{ chooseThread, requestReschedule }'],
    [
      'kernel/remote-call.ts',
      'yield* cpu.store(call, RemoteCall.pending, 0);',
      '$& yield* chooseThread(k, k.map.runQueues[cpu.id]);',
    ],
  ],
  ['a thread is moved to another core with no IPI (b0bdaf9f5)', {}, NO_IPI_ON_MIGRATION],
  [
    'a stopped receiver stays in its queue (d5133b860)',
    {},
    ['kernel/objects/tcb.ts', /case ThreadState\.BlockedOnReceive:\s*/, ''],
  ],

  ...['endpoint', 'notification', 'tcb', 'runQueue'].map((kind) => [
    `fine drops the lock of each ${kind}`,
    { strategy: 'fine' },
    dropLock(kind),
  ]),
  ...['endpoint', 'runQueue'].map(unguarded),
  [
    'fine locks run queues in the inverse order',
    { strategy: 'fine' },
    ['kernel/scheduler.ts', '(a, b) => a - b', '(a, b) => b - a'],
  ],
  [
    "the big-reader lock's read side has no fence",
    { strategy: 'fine' },
    ['locks/big-reader.ts', 'yield* cpu.fence();', ''],
  ],
  ['a transaction does not subscribe to the lock', { strategy: 'rtm' }, NO_SUBSCRIPTION],

  [
    'a message is torn',
    {},
    ['kernel/objects/message.ts', 'let index = 0; index < length', 'let index = 1; index < length'],
  ],
  ['a blocked Send is delivered twice', {}, ['kernel/objects/endpoint.ts', 'yield* finish(k, sender, 0, 0);', '']],
  [
    'a Send with no receiver is lost',
    {},
    ['kernel/objects/endpoint.ts', "mode === 'non-blocking' ? undefined", "mode !== 'call' ? undefined"],
  ],
  [
    'the fastpath ignores affinity',
    {},
    ['kernel/syscalls/fastpath.ts', ' || (yield* k.load(server, Tcb.affinity)) !== k.cpu.id', ''],
  ],
  ...['notification', 'tcb'].map(unguarded),
  ['fine waits for a lock against the order', { strategy: 'fine' }, [HELD_LOCKS, 'if (!mayWait) {', 'if (false) {']],
];

/** In the mechanisms that plug-ins use, and in the examples. `plugins` names the examples to load. */
export const EXTENSION_BUGS = [
  [
    'an owner keeps the priority that it was lent',
    { plugins: ['piMutex'] },
    ['examples/pi-mutex.ts', 'yield* k.setPriority(k.thread, yield* k.load(object, ownPriority));', ''],
  ],
  [
    'Select waits on its first mailbox alone',
    { plugins: ['select'] },
    ['examples/select.ts', 'k.blockOnAny(queues,', 'k.blockOnAny(queues.slice(0, 1),'],
  ],
  [
    "a thread's end wakes only one of its joiners",
    { plugins: ['join'] },
    ['examples/join.ts', 'k.wakeAll(', 'k.wakeOne('],
  ],
  [
    'a suspended waiter stays on its queue',
    { plugins: ['semaphore'] },
    ['kernel/objects/tcb.ts', 'yield* leaveWaitQueue(k, thread);', ''],
  ],
  [
    'the waiters of a destroyed object are forgotten',
    { plugins: ['semaphore'] },
    ['kernel/interface/object-type.ts', 'for (const queue of queues)', 'for (const queue of [])'],
  ],
  [
    'wakeAll wakes one',
    { plugins: ['futex'] },
    ['kernel/interface/handler-context.ts', 'queue, Infinity, options', 'queue, 1, options'],
  ],
  [
    'a timeout leaves its thread on the queue',
    { plugins: ['semaphore'] },
    ['kernel/objects/wait-queue.ts', '(yield* leaveWaitQueue(k, thread)) ?', 'true ?'],
  ],
  [
    'an old timer ends a wait that has no timeout',
    { plugins: ['semaphore'] },
    ['kernel/objects/wait-queue.ts', ' || !(yield* k.load(thread, Tcb.hasTimeout))', ''],
  ],
  ['the timer is never set', { plugins: ['sleep'] }, ['kernel/entry.ts', 'if (timer) yield*', 'if (false) yield*']],
  [
    'IRQAck does not unmask the line',
    {},
    ['kernel/syscalls/irq.ts', 'unmask(k, handler.object)', 'k.store(handler.object, IrqHandler.isUnmasked, 1)'],
    ['kernel/syscalls/irq.ts', /^/, "import { IrqHandler } from '../layout/objects.ts';"],
  ],
  ['an interrupt loses its badge', {}, ['kernel/objects/irq.ts', 'cap.data)', '0)']],
  [
    'a preempted syscall returns',
    {},
    ['kernel/dispatch.ts', 'k.pending.blocking = undefined;', 'yield* conclude(k, syscall, undefined);'],
  ],
  [
    'a zombie counts a slot off before it is empty',
    {},
    [
      'kernel/objects/delete.ts',
      'path.push(next);',
      'yield* k.store(path.at(-1), Slot.data, zombie.data - 1); yield* k.preemptionPoint(); yield* k.store(path.at(-1), Slot.data, zombie.data); $&',
    ],
  ],
  [
    'Flush keeps its progress in a local',
    { plugins: ['preemptible'] },
    [
      'examples/preemptible.ts',
      'yield* k.store(object, written, (yield* k.load(object, written)) + 1);',
      'k.done = (k.done ?? 0) + 1; if (left === 1) yield* k.store(object, written, (yield* k.load(object, written)) + k.done);',
    ],
  ],
  [
    'Down looks at the count before it has the lock',
    { strategy: 'fine', plugins: ['semaphore'] },
    ['examples/semaphore.ts', 'count: word()', "count: word('sync')"],
    ['examples/semaphore.ts', /(yield\* k\.lock\(object, lock\);)\s*(const units = .*)/, '$2 $1'],
  ],
  [
    'FutexWait tests its word before it has the lock',
    { strategy: 'fine', plugins: ['futex'] },
    ['examples/futex.ts', 'yield* k.lock(cap.object, Futexes.struct.lock);', ''],
  ],
];

const COMBINING = 'kernel/strategies/combining.ts';
const PARTITIONED = 'kernel/strategies/partitioned.ts';

export const STRATEGY_BUGS = [
  [
    "the big-reader lock's read side lets go before the object locks are seen to",
    { strategy: 'fine', memory: 'arm' },
    ['locks/big-reader.ts', 'yield* cpu.releaseFence();', ''],
  ],
  [
    'a combiner does not look for latecomers',
    { strategy: 'combining' },
    [COMBINING, 'yield* cpu.retry((core) => wakeLatecomer(entry, core));', ''],
  ],
  [
    'a combiner looks for latecomers before its release can be seen',
    { strategy: 'combining' },
    [COMBINING, 'yield* cpu.fence();', ''],
  ],
  [
    'a combiner takes its lock with no acquire',
    { strategy: 'combining', memory: 'arm' },
    [COMBINING, ", 1, 'acquire')", ', 1)'],
    ['kernel/delegation.ts', /yield\* cpu.acquireFence\(\);/, ''],
  ],
  [
    'a delegated entry loses its timeout',
    { strategy: 'combining', plugins: ['sleep'] },
    ['kernel/delegation.ts', 'timer ? timer.number + 1 : 0', '0'],
  ],
  [
    'the partitioned kernel takes any endpoint for its own',
    { strategy: 'partitioned' },
    [PARTITIONED, 'if (homes.includes(home)) return;', "if (field.struct === 'endpoint') return; $&"],
  ],
  [
    'a core that stops others does not take its own lock',
    { strategy: 'partitioned' },
    [PARTITIONED, 'for (const core of homes) tokens', 'for (const core of others) tokens'],
    [PARTITIONED, 'of homes.entries()', 'of others.entries()'],
  ],
  [
    'a late restart undoes nothing',
    { strategy: 'partitioned', plugins: ['semaphore'] },
    ['kernel/lock-discipline.ts', 'this.undoLog.toReversed()', '[]'],
  ],
];
