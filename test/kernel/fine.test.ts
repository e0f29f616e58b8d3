import { describe, expect, it } from 'vitest';
import { arg } from '../../kernel/interface/arguments.ts';
import { defineSyscall } from '../../kernel/interface/syscall.ts';
import { Endpoint, Tcb } from '../../kernel/layout/objects.ts';
import { range } from '../support/machine.ts';
import { play, violationOf } from '../support/stage.ts';

/** Runs `body` as the handler of a syscall that opts out of exclusive access. */
function playShared(body, { strategy = 'fine', cores = 1, observe } = {}) {
  const Probe = defineSyscall({
    name: 'Probe',
    args: { first: arg.cap('endpoint'), second: arg.cap('endpoint') },
    exclusive: false,
    *handler(k, { first, second }) {
      yield* body(k, first.object, second.object);
    },
  });
  return play({ strategy, cores, observe, modelled: 0, plugins: [{ syscalls: [Probe] }] }, (w) => {
    const first = w.endpoint();
    const second = w.endpoint();
    if (cores > 1) w.once('Probe', { first: second, second: first }, { core: 1 });
    return (me) => me.Probe({ first, second });
  });
}

const lock = (k, endpoint) => k.lock(endpoint, Endpoint.lock);
const write = (k, endpoint) => k.store(endpoint, Endpoint.state, 0);

const FAULTS = {
  'lock-ownership: read endpoint#0.head without the lock of endpoint#0': (k, first) => k.load(first, Endpoint.head),
  *'lock-ownership: wrote endpoint#1.state without the lock of endpoint#1'(k, first, second) {
    yield* lock(k, first);
    yield* write(k, second);
  },
  *'lock-ownership: wrote controller.priority without exclusive access'(k) {
    yield* k.lock(k.thread, Tcb.lock);
    yield* k.store(k.thread, Tcb.priority, 1);
  },
  *'lock-order: locked endpoint#0 after endpoint#1, against the order and too late to start again'(k, first, second) {
    yield* lock(k, second);
    yield* write(k, second);
    yield* lock(k, first);
  },
  *'lock-order: locked endpoint#0 after controller, against the order and too late to start again'(k, first) {
    yield* k.lock(k.thread, Tcb.lock);
    yield* k.store(k.thread, Tcb.ipcBadge, 0);
    yield* lock(k, first);
  },
  *'lock-order: asked for exclusive access, too late to start again. Call k.requireExclusive() before the first store'(
    k,
    first,
  ) {
    yield* lock(k, first);
    yield* write(k, first);
    k.requireExclusive();
  },
};

describe("fine's checks", () => {
  it.each(Object.entries(FAULTS))('%s', (message, body) => {
    expect(violationOf(() => playShared(body))).toBe(message);
    expect(violationOf(() => playShared(body, { strategy: 'bkl' }))).toBe('no violation');
  });
});

describe("fine's restarts", () => {
  function restartsOf(body, cores) {
    const restarts = [];
    const note = (core, time, { kind, value: exclusive }) =>
      kind === 'restart' && restarts.push(exclusive ? 'exclusive' : 'shared');
    playShared(body, { cores, observe: () => ({ note }) });
    return restarts;
  }

  it('two cores that lock in opposite orders do not deadlock: one starts again', () => {
    function* lockBoth(k, first, second) {
      yield* lock(k, first);
      yield* k.cpu.work(5000);
      yield* lock(k, second);
      for (const endpoint of [first, second]) yield* write(k, endpoint);
    }
    expect(new Set(restartsOf(lockBoth, 2))).toEqual(new Set(['shared']));
  });

  it('an entry that asks for exclusive access starts again with it', () => {
    function* escalate(k, first) {
      k.requireExclusive();
      yield* write(k, first);
    }
    expect(restartsOf(escalate, 1)).toEqual(['exclusive']);
  });

  it('cross-core IPC and signals never take the write side', () => {
    const taken = new Set();
    const note = (core, time, { kind, value: name }) => kind === 'acquire' && taken.add(name);
    play({ strategy: 'fine', cores: 2, observe: () => ({ note }) }, (w) => {
      const cap = w.endpoint();
      const notification = w.notification();
      function* serve(me) {
        for (yield* me.Recv({ cap }); ;) yield* me.ReplyRecv({ cap });
      }
      w.thread(serve, { core: 1, boundTo: notification });
      return function* (me) {
        for (const label of range(5)) {
          yield* me.Call({ cap, label });
          yield* me.Signal({ cap: notification });
        }
      };
    });
    expect([...taken].filter((name) => typeof name === 'string').sort()).toEqual([
      'bigReader (read side of core 0)',
      'bigReader (read side of core 1)',
    ]);
  });
});
