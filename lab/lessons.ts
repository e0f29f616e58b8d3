import backoff from './lessons/backoff.ts?source';
import elision from './lessons/elision.ts?source';
import falseSharing from './lessons/false-sharing.ts?source';
import mcs from './lessons/mcs.ts?source';
import strategies from './lessons/strategies.ts?source';
import syscall from './lessons/syscall.ts?source';
import testAndSet from './lessons/test-and-set.ts?source';
import ticket from './lessons/ticket.ts?source';
import ttas from './lessons/ttas.ts?source';
import type { Lesson } from './messages.ts';
import { DEFAULT_SETTINGS, type Settings } from './settings.ts';

const using = (settings: Partial<Settings>): Settings => ({ ...DEFAULT_SETTINGS, ...settings });

const ON_A_BUS = {
  machine: 'symmetry',
  cores: '1,2,4,6,9,13,18',
  set: 'critical=150 think=750 lines=4 distribution=uniform',
  ops: '50',
};
const ON_48_CORES = {
  machine: 'opteron48',
  cores: '1,3,6,9,12,18,24,36,48',
  set: 'critical=400 think=5000 lines=0',
  ops: '30',
};

/** The story in order. Text between backticks is code. */
export const LESSONS: readonly Lesson[] = [
  {
    id: 'test-and-set',
    title: 'Test-and-set',
    text: 'The simplest lock is one word: swap in a 1 until a 0 comes out. But every try is a write, and a write takes the cache line from whoever has it. So the waiters fill the bus, and the holder must queue behind them even to let go. More cores then do less work.',
    toTry:
      'Must the test and the set be one instruction? Change the loop to `while (yield* cpu.load(flag, Flag.held));`, follow it with `yield* cpu.store(flag, Flag.held, 1);`, and press Check.',
    code: testAndSet,
    settings: using({ ...ON_A_BUS, locks: 'ttas,mcs' }),
  },
  {
    id: 'ttas',
    title: 'Test-and-test-and-set',
    text: 'Here a waiter only reads until the lock looks free. Each cache keeps a shared copy of the line, so the bus is quiet while the lock is held. The trouble moves to the release: every waiter sees it, and all of them rush to write.',
    toTry:
      'Press Step, and go on to a release. Watch each copy of `lock` turn from S to I, and count the misses before the bus is quiet again.',
    code: ttas,
    settings: using({ ...ON_A_BUS, locks: 'tas,mcs' }),
  },
  {
    id: 'backoff',
    title: 'Backoff',
    text: 'A core that fails to get the lock stays away for a random time, and twice as long after each further failure. Few cores then try at once, however many wait. The price is fairness: a newcomer often beats a core that has waited long.',
    toTry: 'Set `LONGEST_DELAY` to 50 and press Run. How short can the delay be before the curve falls?',
    code: backoff,
    settings: using({ ...ON_A_BUS, locks: 'tas,ttas,mcs' }),
  },
  {
    id: 'ticket',
    title: "The ticket lock's collapse",
    text: 'A ticket lock is fair: take a number, and wait for it. But all waiters read one word, so after each release they fetch its line one by one, and the next owner may be last. A longer queue makes a slower hand-over, which makes a longer queue. A few more cores tip it over.',
    toTry:
      'Wait in proportion to your place in the queue: replace `cpu.pause()` with `cpu.work(2000 * (mine - serving))`, and press Run.',
    code: ticket,
    settings: using({ ...ON_48_CORES, locks: 'mcs' }),
  },
  {
    id: 'mcs',
    title: 'MCS, and its barriers on Arm',
    text: 'In the MCS lock the waiters form a list, and each spins on a word of its own. A release disturbs one core, so nothing collapses. On x86 its fences cost nothing. Arm may reorder loads and stores, and there every one of them is needed.',
    toTry:
      'Delete the line with `acquireFence` and press Check. Then choose the memory model `tso` under Settings, and see that x86 hides the bug.',
    code: mcs,
    settings: using({ ...ON_48_CORES, locks: 'ticket', memory: 'arm' }),
  },
  {
    id: 'elision',
    title: 'Elision and the lemming effect',
    text: 'With elision, a critical section first runs as a transaction, and cores with separate data run side by side. But when one core takes the lock for real, all the others abort. If they retry at once they use up their tries, queue on the lock, and keep it held for good.',
    toTry: 'Make `isFree` simply `return true`, and press Check. Why must a transaction read the lock?',
    code: elision,
    settings: using({
      cores: '1-4,6,8',
      set: 'rtm.waitForLock=true,false elide=true data=private critical=2000 think=200 distribution=uniform preemptEvery=200000 preemptFor=100',
      ops: '200',
      checkSet: 'elide=true',
    }),
  },
  {
    id: 'strategies',
    title: 'Four kernel strategies on IPC',
    text: 'On every core a client calls a server, as fast as it can. With no locking (`none`) this scales perfectly, but is wrong once cores share anything. One big lock (`bkl`) lets one core in at a time. A lock on each object (`fine`) and a transaction round each entry (`rtm`) both scale.',
    toTry:
      'Real programs work between syscalls. Under Settings, change `delay=0` to `delay=8000` and press Run. Does the big lock still matter?',
    code: strategies,
    settings: using({
      workload: 'ipc',
      strategies: 'none,fine,rtm',
      cores: '1-4,6,8',
      set: 'delay=0',
      scenario: 'shared-endpoint',
      stepCores: '2',
    }),
  },
  {
    id: 'false-sharing',
    title: 'False sharing',
    text: 'Each core counts in a word of its own, with no lock. But caches move whole lines of 64 bytes. With the counters 4 bytes apart they share a line, and the cores fight over it as if they shared the word.',
    toTry:
      'Make the sharing true: change `counters[cpu.id]` to `counters[0]`. Run shows what it costs, and Check shows what it loses.',
    code: falseSharing,
    settings: using({ workload: 'counting', set: 'align=4,64', scenario: 'count-once', stepCores: '2' }),
  },
  {
    id: 'syscall',
    title: 'A syscall of your own',
    text: "A syscall is a name, its arguments and a handler. One handler serves every strategy: `k.lock` takes an object's lock under `fine`, and does nothing under the others. Fuzz mixes your syscall into random programs, and runs them in many schedules.",
    toTry: 'Delete the line with `k.lock`, and press Fuzz. Which strategy needs it?',
    code: syscall,
    settings: using({
      workload: 'discarding',
      strategies: 'bkl,fine,rtm',
      cores: '1-4,6,8',
      scenario: 'signal-discard',
      stepCores: '2',
    }),
  },
];
