import { describe, expect } from 'vitest';
import { CAP_FAULT_LABEL, LookupFailure, Rights } from '../../kernel/interface/abi.ts';
import { scenario } from '../support/stage.ts';
import { BAD_ADDRESS } from '../support/world.ts';

const { GuardMismatch, MissingCapability } = LookupFailure;
const RECEIVES = ['Recv', 'NBRecv', 'Wait', 'Poll'];

describe('invalid caps', () => {
  const SILENT = 'NoError';
  const PROBLEMS = {
    'a failed lookup': () => ({ cap: BAD_ADDRESS }),
    'a failed lookup of an extra cap': (w) => ({ cap: w.endpoint(), caps: [BAD_ADDRESS] }),
    'an empty slot': (w) => ({ cap: w.emptySlot() }),
    'an endpoint cap without the right': (w) => ({ cap: w.derive(w.endpoint(), { rights: Rights.Grant }) }),
    'a notification cap without the right': (w) => ({ cap: w.derive(w.notification(), { rights: Rights.None }) }),
    'a cap of another type': (w) => ({ cap: w.controller }),
    "another thread's notification"(w) {
      const cap = w.notification();
      w.marker('owner', { boundTo: cap });
      return { cap };
    },
  };

  // An error's name, or the lookup failure that the fault reports.
  for (const [problem, Send, NBSend, Call, receive] of [
    ['a failed lookup', GuardMismatch, SILENT, GuardMismatch, GuardMismatch],
    ['a failed lookup of an extra cap', GuardMismatch, SILENT, GuardMismatch, undefined],
    ['an empty slot', SILENT, SILENT, 'InvalidCapability', MissingCapability],
    ['an endpoint cap without the right', SILENT, SILENT, 'InvalidCapability', MissingCapability],
    ['a notification cap without the right', SILENT, SILENT, 'InvalidCapability', MissingCapability],
    ['a cap of another type', SILENT, SILENT, 'IllegalOperation', MissingCapability],
    ["another thread's notification", SILENT, SILENT, SILENT, MissingCapability],
  ]) {
    const expected = {
      Send,
      NBSend,
      Call,
      ...Object.fromEntries(receive ? RECEIVES.map((name) => [name, receive]) : []),
    };
    scenario(problem, (w) => {
      const input = PROBLEMS[problem](w);
      const faultEndpoint = w.endpoint();
      const threads = Object.keys(expected).map((syscall) => [syscall, w.once(syscall, input, { faultEndpoint })]);
      return function* (me) {
        yield* me.settle();
        const outcomes = threads.map(([name, thread]) => [
          name,
          w.resultOf(thread)?.error ?? w.tcb(thread).fault.failure,
        ]);
        expect(Object.fromEntries(outcomes)).toEqual(expected);
      };
    });
  }

  scenario('named syscalls tell an empty slot from a wrong type, and fault on a failed lookup', (w) => {
    const threads = [w.emptySlot(), w.endpoint(), BAD_ADDRESS].map((tcb) => w.once('Resume', { tcb }));
    return function* (me) {
      yield* me.settle();
      expect(threads.map((thread) => w.resultOf(thread)?.error)).toEqual([
        'InvalidCapability',
        'IllegalOperation',
        undefined,
      ]);
    };
  });
});

describe('a cap fault', () => {
  for (const [syscall, receiving] of [
    ['Send', 0],
    ['Recv', 1],
  ]) {
    scenario(`in ${syscall} is a call that carries the syscall, the address, the phase and the failure`, (w) => {
      const cap = w.endpoint();
      const thread = w.once(syscall, { cap: BAD_ADDRESS, words: [9] }, { faultEndpoint: w.derive(cap, { badge: 6 }) });
      const number = 1 + w.syscalls.findIndex(({ name }) => name === syscall);
      return function* (me) {
        const words = [number, BAD_ADDRESS, receiving, GuardMismatch];
        expect(yield* me.Recv({ cap })).toMatchObject({ badge: 6, label: CAP_FAULT_LABEL, words });
        expect(w.statusOf(thread)).toBe('reply');
      };
    });
  }

  scenario('is retried on each reply, until the handler has mended it', (w) => {
    const faultEndpoint = w.endpoint();
    const cap = w.endpoint();
    const missing = w.emptySlot();
    const thread = w.once('Recv', { cap: missing }, { faultEndpoint });
    return function* (me) {
      yield* me.Recv({ cap: faultEndpoint });
      expect((yield* me.ReplyRecv({ cap: faultEndpoint, words: [1] })).label).toBe(CAP_FAULT_LABEL);
      yield* me.Copy({ to: missing, from: cap });
      yield* me.Reply({ words: [2] });
      yield* me.Send({ cap, words: [3] });
      yield* me.settle();
      expect(w.resultOf(thread).words).toEqual([3]);
    };
  });

  for (const syscall of ['Suspend', 'Resume', 'Delete']) {
    scenario(`is forgotten when ${syscall} cancels the call to its handler`, (w) => {
      const faultEndpoint = w.endpoint();
      const tcb = w.once('Send', { cap: BAD_ADDRESS }, { faultEndpoint });
      return function* (me) {
        yield* me.settle();
        expect(w.tcb(tcb).fault).not.toBeNull();
        yield* me[syscall]({ tcb, slot: faultEndpoint });
        expect(w.tcb(tcb).fault).toBeNull();
      };
    });
  }

  for (const [handler, make, status] of [
    ['no handler', () => 0, 'inactive'],
    ['a handler that cannot be found', () => BAD_ADDRESS, 'inactive'],
    ['a notification as handler', (w) => w.notification(), 'inactive'],
    ['a handler cap with Write alone', (w) => w.derive(w.endpoint(), { rights: Rights.Write }), 'inactive'],
    ['a handler cap without Write', (w) => w.derive(w.endpoint(), { rights: Rights.All - Rights.Write }), 'inactive'],
    ['Write and Grant', (w) => w.derive(w.endpoint(), { rights: Rights.Write | Rights.Grant }), 'send'],
    ['Write and GrantReply', (w) => w.derive(w.endpoint(), { rights: Rights.Write | Rights.GrantReply }), 'send'],
  ]) {
    scenario(`with ${handler} ${status === 'send' ? 'is sent' : 'stops the thread'}`, (w) => {
      const thread = w.once('Send', { cap: BAD_ADDRESS }, { faultEndpoint: make(w) });
      return function* (me) {
        yield* me.settle();
        expect([w.statusOf(thread), w.resultOf(thread)]).toEqual([status, undefined]);
      };
    });
  }
});
