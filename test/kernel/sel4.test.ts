// Corners in which it is easy to differ from seL4.
import { expect, it } from 'vitest';
import { runSystem, syscalls } from '../../index.ts';
import { scenario } from '../support/stage.ts';

const { Delete, Recv, ReplyRecv, Call } = syscalls;

scenario('only one of the caps to an untyped that were granted at boot hands out its memory', (w) => {
  const first = w.untyped(8);
  const caps = [first, w.derive(first), w.derive(first)];
  const offset = w.emptySlot(3);
  return function* (me) {
    const errors = [];
    for (const [index, untyped] of caps.entries())
      errors.push(
        (yield* me.attempt.Retype({ untyped, type: 'cnode', bits: 3, cnode: w.root, offset: offset + index })).error,
      );
    expect(errors).toEqual(['NotEnoughMemory', 'NotEnoughMemory', 'NoError']);
  };
});

for (const type of ['endpoint', 'notification'])
  scenario(`a badged ${type} cap from boot is parent only to copies with its badge`, (w) => {
    const object = w.builder.object(type);
    const [first, ...others] = [1, 2, 1, 0].map((badge) =>
      w.builder.grant(w.cspace, object, { badge, index: w.emptySlot() }),
    );
    return function* (me) {
      yield* me.Revoke({ slot: first });
      expect(others.map((slot) => w.capIn(slot)?.data)).toEqual([2, undefined, 0]);
    };
  });

it('deleting a chain of 5,000 CNodes needs no stack', () => {
  const { results, state } = runSystem((system) => {
    const cspace = system.cnode();
    const chain = Array.from({ length: 5000 }, () => system.cnode(1));
    for (const [index, next] of chain.slice(1).entries()) system.grant(chain[index], next, { index: 0 });
    const slot = system.grant(cspace, chain[0]);
    system.grant(
      cspace,
      system.thread({
        name: 'deleter',
        cspace,
        *program(user) {
          yield* user.syscall(Delete, { slot });
        },
      }),
    );
  });
  expect(results.deleter).toMatchObject([{ error: 'NoError' }]);
  expect(Object.keys(state.cnodes)).toHaveLength(1);
});

scenario('Configure refuses to delete the last cap to a CSpace', (w) => {
  const thread = w.marker('thread', { cspace: w.builder.cnode(1), started: false });
  return function* (me) {
    const before = w.state;
    expect((yield* me.attempt.Configure({ tcb: thread, cspace: w.root, faultEndpoint: 7 })).error).toBe(
      'IllegalOperation',
    );
    expect([w.state.slots, w.tcb(thread)]).toEqual([before.slots, before.threads[w.addressOf(thread)]]);
  };
});

scenario('InvalidCapability and InvalidArgument say which cap or argument is at fault', (w) => {
  const empty = w.emptySlot();
  const untyped = w.untyped(8);
  const retype = { untyped, cnode: w.root, offset: empty };
  return function* ({ attempt }) {
    const results = [
      yield* attempt.Suspend({ tcb: empty }),
      yield* attempt.SetPriority({ tcb: w.controller, authority: w.root, priority: 1 }),
      yield* attempt.Retype({ ...retype, type: 'reply' }),
      yield* attempt.Retype({ ...retype, type: 'cnode', bits: 0 }),
    ];
    expect(results.map(({ error, words }) => `${error} ${words}`)).toEqual([
      'InvalidCapability 0',
      'InvalidCapability 1',
      'InvalidArgument 0',
      'InvalidArgument 1',
    ]);
  };
});

scenario("a slot's root is checked before its depth", (w) => {
  const root = w.endpoint();
  return function* (me) {
    expect((yield* me.attempt.Delete({ slot: { root, index: 0, depth: 0 } })).error).toBe('FailedLookup');
  };
});

it('a round trip between two otherwise idle cores switches address space four times', () => {
  function cyclesPerTrip(addressSpaceSwitch) {
    const times = [];
    runSystem(
      (system) => {
        const cspace = system.cnode();
        const cap = system.grant(cspace, system.endpoint());
        system.thread({
          cspace,
          core: 1,
          *program(user) {
            for (let syscall = Recv; ; syscall = ReplyRecv) yield* user.syscall(syscall, { cap });
          },
        });
        system.thread({
          cspace,
          *program(user) {
            for (let trip = 0; trip < 4; trip++) {
              yield* user.syscall(Call, { cap });
              times[trip] = yield* user.cpu.now();
            }
          },
        });
      },
      { set: { 'machine.costs.addressSpaceSwitch': addressSpaceSwitch, 'machine.interconnect.jitter': 0 } },
    );
    return times[3] - times[2];
  }
  // Each core goes idle while the other wakes, but holds the big lock as it does.
  expect((cyclesPerTrip(30_000) - cyclesPerTrip(20_000)) / 10_000).toBeCloseTo(4, 1);
});
