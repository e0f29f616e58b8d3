import { describe, expect } from 'vitest';
import { LookupFailure, Rights } from '../../kernel/interface/abi.ts';
import { scenario } from '../support/stage.ts';
import { BAD_ADDRESS } from '../support/world.ts';

const { InvalidRoot, MissingCapability, DepthMismatch, GuardMismatch } = LookupFailure;
const failed = (failure) => ({ error: 'FailedLookup', words: [failure] });

describe('Copy, Mint and Move', () => {
  for (const [id, syscall] of [
    ['CNODEOP0001', 'Copy'],
    ['CNODEOP0003', 'Mint'],
    ['likewise', 'Move'],
  ]) {
    scenario(`${id}: ${syscall} checks the destination, then the source`, (w) => {
      const full = w.endpoint();
      const other = w.endpoint();
      const empty = w.emptySlot();
      const spare = w.emptySlot();
      const refusals = [
        [{ to: other, from: full }, { error: 'DeleteFirst' }],
        [{ to: empty, from: spare }, failed(MissingCapability)],
        [{ to: full, from: empty }, { error: 'DeleteFirst' }],
        [{ to: full, from: BAD_ADDRESS }, { error: 'DeleteFirst' }],
        [{ to: BAD_ADDRESS, from: empty }, failed(GuardMismatch)],
      ];
      return function* (me) {
        for (const [input, result] of refusals) expect(yield* me.attempt[syscall](input)).toMatchObject(result);
        yield* me[syscall]({ to: empty, from: full });
        expect(w.capIn(empty).object).toBe(w.addressOf(full));
        expect(w.capIn(full) === undefined).toBe(syscall === 'Move');
      };
    });
  }

  scenario('rights only shrink, and a badge is kept and set once', (w) => {
    const from = w.endpoint();
    const to = w.emptySlot(3);
    return function* (me) {
      yield* me.Mint({ to, from, badge: 7, rights: Rights.Write | Rights.Grant });
      yield* me.Copy({ to: to + 1, from: to, rights: Rights.Write | Rights.Read });
      expect(w.capIn(to + 1)).toMatchObject({ data: 7, rights: Rights.Write });
      expect((yield* me.attempt.Mint({ to: to + 2, from: to, badge: 8 })).error).toBe('IllegalOperation');
    };
  });
});

describe('Delete and Revoke', () => {
  scenario('CNODEOP0002, CNODEOP0007: both succeed on full and empty slots, and only Delete empties one', (w) => {
    const slot = w.endpoint();
    return function* (me) {
      yield* me.Revoke({ slot });
      expect(w.capIn(slot).type).toBe('endpoint');
      for (const syscall of ['Delete', 'Delete', 'Revoke']) {
        yield* me[syscall]({ slot });
        expect(w.capIn(slot)).toBeUndefined();
      }
    };
  });

  const FAMILY = ['original', 'copy', 'copyOfCopy', 'badged', 'copyOfBadged'];
  for (const [syscall, target, gone] of [
    ['Revoke', 'original', FAMILY.slice(1)],
    ['Revoke', 'copy', []],
    ['Revoke', 'badged', ['copyOfBadged']],
    ['Revoke', 'copyOfBadged', []],
    ['Delete', 'original', ['original']],
    ['Delete', 'badged', ['badged']],
  ]) {
    scenario(`${syscall} of the ${target} removes ${gone.join(', ') || 'nothing'}`, (w) => {
      const slots = Object.fromEntries(
        FAMILY.map((name) => [name, name === 'original' ? w.endpoint() : w.emptySlot()]),
      );
      return function* (me) {
        yield* me.Copy({ to: slots.copy, from: slots.original });
        yield* me.Copy({ to: slots.copyOfCopy, from: slots.copy });
        yield* me.Mint({ to: slots.badged, from: slots.copy, badge: 1 });
        yield* me.Copy({ to: slots.copyOfBadged, from: slots.badged });
        yield* me[syscall]({ slot: slots[target] });
        expect(FAMILY.filter((name) => !w.capIn(slots[name]))).toEqual(gone);
      };
    });
  }

  scenario('a moved cap keeps its descendants', (w) => {
    const from = w.endpoint();
    const to = w.emptySlot();
    const copy = w.derive(from);
    return function* (me) {
      yield* me.Move({ to, from });
      yield* me.Revoke({ slot: to });
      expect(w.capIn(copy)).toBeUndefined();
    };
  });
});

describe('CancelBadgedSends and SaveCaller', () => {
  scenario('CNODEOP0006, CNODEOP0009: each checks its slot', (w) => {
    const full = w.endpoint();
    const empty = w.emptySlot();
    const cases = [
      ['CancelBadgedSends', { slot: full }, 'NoError'],
      ['CancelBadgedSends', { slot: empty }, 'IllegalOperation'],
      ['CancelBadgedSends', { slot: w.derive(full, { rights: Rights.All - Rights.Grant }) }, 'IllegalOperation'],
      ['SaveCaller', { to: empty }, 'NoError'],
      ['SaveCaller', { to: full }, 'DeleteFirst'],
    ];
    return function* (me) {
      for (const [syscall, input, error] of cases) expect((yield* me.attempt[syscall](input)).error).toBe(error);
      expect(w.capIn(empty)).toBeUndefined();
    };
  });

  scenario('only senders with the badge are restarted, and none for badge 0', (w) => {
    const cap = w.endpoint();
    const [one, two] = [1, 2].map((badge) => w.derive(cap, { badge }));
    const senders = [one, two, cap, one].map((each) => w.once('Send', { cap: each }));
    return function* (me) {
      yield* me.settle();
      for (const slot of [cap, one]) yield* me.CancelBadgedSends({ slot });
      expect(w.queueOf(cap).queue).toEqual([senders[1], senders[2]]);
      expect(w.readyAt(100)).toEqual([senders[3], senders[0]]);
    };
  });
});

describe('lookup', () => {
  // Beneath `outer` (2 bits, no guard), slot 1 holds `inner` (guard 101, then 2 bits), whose slot 2 holds an endpoint.
  function withTwoLevels(title, story) {
    scenario(title, (w) => {
      const outerOriginal = w.cnode(2);
      const inner = w.cnode(2);
      const endpoint = w.endpoint();
      const root = w.emptySlot();
      const spare = w.emptySlot();
      const rest = story(w, { root, inner, endpoint, spare });
      return function* (me) {
        yield* me.Mint({ to: root, from: outerOriginal });
        yield* me.Mint({ to: { root, index: 1, depth: 2 }, from: inner, badge: 0b101, guardBits: 3 });
        yield* me.Copy({ to: { root, index: 0b01_101_10, depth: 7 }, from: endpoint });
        yield* rest(me);
      };
    });
  }

  for (const [title, index, depth, result] of [
    ['matches a guard at the second level', 0b01_101_10, 7, { error: 'NoError' }],
    ['ignores bits above the depth', 0b111_01_101_10, 7, { error: 'NoError' }],
    ['stops at a CNode cap when the bits run out', 0b01, 2, { error: 'NoError' }],
    ['fails on a wrong guard', 0b01_100_10, 7, failed(GuardMismatch)],
    ['fails on too few bits for the guard', 0b01_10, 4, failed(GuardMismatch)],
    ['fails on too few bits for the index', 0b01_101_1, 6, failed(DepthMismatch)],
    ['fails on bits left over', 0b01_101_10_0, 8, failed(DepthMismatch)],
    ['fails on an empty source', 0b01_101_11, 7, failed(MissingCapability)],
    ['refuses depth 0', 0, 0, { error: 'RangeError', words: [1, 32] }],
    ['refuses depth 33', 0, 33, { error: 'RangeError', words: [1, 32] }],
  ]) {
    withTwoLevels(
      `a slot operand ${title}`,
      (w, { root, spare }) =>
        function* (me) {
          expect(yield* me.attempt.Copy({ to: spare, from: { root, index, depth } })).toMatchObject(result);
        },
    );
  }

  withTwoLevels(
    'a root must be a CNode, and a guard must fit',
    (w, { inner, endpoint, spare }) =>
      function* (me) {
        expect(yield* me.attempt.Delete({ slot: { root: endpoint, index: 0 } })).toMatchObject(failed(InvalidRoot));
        expect((yield* me.attempt.Mint({ to: spare, from: inner, guardBits: 31 })).error).toBe('IllegalOperation');
      },
  );

  withTwoLevels('an invocation ignores bits that are left over', (w, { root, endpoint }) => {
    const tcb = w.once('Send', { cap: (0b01_101_10 << 25) | 0x1234, words: [7] }, { started: false });
    return function* (me) {
      yield* me.Configure({ tcb, cspace: root });
      yield* me.Resume({ tcb });
      expect((yield* me.Recv({ cap: endpoint })).words).toEqual([7]);
    };
  });
});
