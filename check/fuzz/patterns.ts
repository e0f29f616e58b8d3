// Left to chance, most threads soon block for good, and most operations on caps fail. A pattern is a few threads whose
// syscalls fit together.
import fc, { type Arbitrary } from 'fast-check';
import type { Syscall } from '../../kernel/interface/syscall.ts';
import { syscalls } from '../../kernel/syscalls/index.ts';
import { type Calls, mostly, SLOTS, UNRESOLVABLE, weighted } from './calls.ts';
import type { CaseCall, CaseThread } from './case.ts';

/** What a pattern fixes of a thread. */
export interface Role extends Partial<Pick<CaseThread, 'bound' | 'faultEndpoint' | 'priority'>> {
  readonly calls: readonly CaseCall[];
  /** Whether it runs on the same core as the thread before it. */
  readonly sharesCore?: boolean;
}

export type Pattern = (calls: Calls) => Arbitrary<Role[]>;

const { Bind, Call, CancelBadgedSends, Copy, Delete, IRQAck, IRQClear, IRQGet, IRQSetNotification, Mint } = syscalls;
const { Move, NBRecv, NBSend, Poll, Recv, Reply, ReplyRecv, Resume, Retype, Revoke, Send } = syscalls;
const { Configure, SetAffinity, SetPriority, Signal, Suspend, Unbind, Wait, Yield } = syscalls;
const [ENDPOINT, , BADGED] = SLOTS.endpoint;
const [NOTIFICATION] = SLOTS.notification;
const [SPARE, OTHER_SPARE] = SLOTS.null;
const [CSPACE, OTHER_CNODE] = SLOTS.cnode;
const [UNTYPED] = SLOTS.untyped;
const [HANDLER] = SLOTS.irqHandler;

type Step = Arbitrary<CaseCall | CaseCall[]>;

const exactly = (syscall: string, args: CaseCall['args']): Step => fc.constant({ syscall, args });
export const some = (call: Arbitrary<CaseCall>, minLength: number, maxLength: number): Arbitrary<CaseCall[]> =>
  fc.array(call, { minLength, maxLength, size: 'max' });
const inOrder = (...steps: Step[]): Arbitrary<CaseCall[]> => fc.tuple(...steps).map((drawn) => drawn.flat());
const role = (...steps: Step[]): Arbitrary<Role> => inOrder(...steps).map((calls) => ({ calls }));
const end = (slot: number): Step => inOrder(exactly('Revoke', { slot }), exactly('Delete', { slot }));
const having = (drawn: Arbitrary<Role>, traits: Omit<Role, 'calls'>): Arbitrary<Role> =>
  drawn.map((each) => ({ ...each, ...traits }));
const anyOf = (calls: Calls, ...choices: Syscall[]): Arbitrary<CaseCall> =>
  fc.oneof(...choices.map((each) => calls.of(each)));
const through = (calls: Calls, syscall: Syscall, cap: number, ...others: number[]): Arbitrary<CaseCall> =>
  weighted(
    [3, calls.with(syscall, { cap })],
    ...others.map((other): [number, Arbitrary<CaseCall>] => [1, calls.with(syscall, { cap: other })]),
  );

/** Patterns of threads that talk, and so block. */
export const CONVERSATIONS: Record<string, Pattern> = {
  /** On one core, a client and its server take the fastpath. */
  clientAndServer(calls) {
    const pair = (cap: number, ...others: number[]): Arbitrary<Role[]> => {
      const server = role(calls.with(Recv, { cap }), some(calls.with(ReplyRecv, { cap }), 2, 3));
      const client = role(some(through(calls, Call, cap, ...others), 2, 3));
      return fc.tuple(server, weighted([1, client], [2, having(client, { sharesCore: true })]));
    };
    return weighted([3, pair(ENDPOINT, BADGED)], [1, pair(SLOTS.endpoint[1])]);
  },

  /** A server wakes a third thread before it replies, so that the fastpath must weigh their priorities. */
  bystander: (calls) =>
    fc.tuple(
      having(
        role(
          calls.with(Recv, { cap: ENDPOINT }),
          exactly('Signal', { cap: NOTIFICATION }),
          exactly('ReplyRecv', { cap: ENDPOINT }),
        ),
        { priority: 101 },
      ),
      having(role(exactly('Wait', { cap: NOTIFICATION })), { sharesCore: true }),
      having(role(calls.with(Call, { cap: ENDPOINT })), { sharesCore: true, priority: 99 }),
    ),

  senderAndReceiver: (calls) =>
    fc.tuple(
      role(some(weighted([4, through(calls, Send, ENDPOINT, BADGED)], [1, calls.of(NBSend)]), 1, 2)),
      role(some(weighted([4, calls.with(Recv, { cap: ENDPOINT })], [1, calls.of(NBRecv)]), 1, 2)),
    ),

  signallerAndWaiter: (calls) =>
    fc.tuple(role(some(calls.of(Signal), 1, 3)), role(some(anyOf(calls, Poll, Wait), 1, 3))),

  /** A signal and a message compete for one receiver. */
  boundReceiver: (calls) =>
    fc.tuple(
      having(role(some(weighted([3, calls.with(Recv, { cap: ENDPOINT })], [1, anyOf(calls, Wait, ReplyRecv)]), 1, 3)), {
        bound: true,
      }),
      role(some(calls.with(Signal, { cap: NOTIFICATION }), 2, 3)),
      role(some(anyOf(calls, Send, NBSend, Call), 1, 2)),
    ),

  savedReply: (calls) =>
    fc.tuple(
      role(
        calls.with(Recv, { cap: ENDPOINT }),
        exactly('SaveCaller', { to: SPARE }),
        some(fc.oneof(calls.with(Move, { from: SPARE }), calls.with(Delete, { slot: SPARE }), calls.of(Reply)), 0, 1),
        through(calls, Send, SPARE, OTHER_SPARE),
      ),
      role(some(calls.with(Call, { cap: ENDPOINT }), 1, 2)),
    ),

  faultHandler: (calls) =>
    fc.tuple(
      having(role(fc.oneof(...[Send, Call, Recv].map((each) => calls.with(each, { cap: UNRESOLVABLE })))), {
        faultEndpoint: ENDPOINT,
      }),
      role(calls.with(Recv, { cap: ENDPOINT }), some(anyOf(calls, ReplyRecv, Reply, Resume), 1, 2)),
    ),

  unheardFault: (calls) =>
    fc.tuple(
      having(role(calls.with(Call, { cap: UNRESOLVABLE })), { faultEndpoint: BADGED }),
      having(role(fc.oneof(exactly('CancelBadgedSends', { slot: BADGED }), end(ENDPOINT))), { sharesCore: true }),
    ),

  driver: (calls) =>
    fc.tuple(
      role(
        calls.with(IRQGet, { control: SLOTS.irqControl[0], line: 0, to: HANDLER }),
        exactly('IRQSetNotification', { handler: HANDLER, notification: NOTIFICATION }),
        some(
          weighted(
            [3, calls.of(IRQAck)],
            [2, anyOf(calls, Poll, Wait)],
            [2, anyOf(calls, IRQClear, IRQSetNotification, IRQGet)],
            [1, calls.with(Delete, { slot: HANDLER })],
          ),
          2,
          5,
        ),
      ),
    ),
};

/** Patterns of one thread that works on the others, or on their caps. */
export const INTERFERENCES: Record<string, Pattern> = {
  scheduling: (calls) => fc.tuple(role(some(anyOf(calls, Suspend, Resume, SetAffinity, SetPriority, Yield), 2, 3))),

  suspendAndResume: () =>
    fc
      .constantFrom(...SLOTS.tcb)
      .map((tcb) => [{ calls: ['Suspend', 'Resume'].map((syscall) => ({ syscall, args: { tcb } })) }]),

  configuration: (calls) => fc.tuple(role(some(anyOf(calls, Bind, Bind, Unbind, Configure), 1, 3))),

  derivation: (calls) =>
    fc.tuple(role(some(anyOf(calls, Copy, Mint), 1, 3), some(anyOf(calls, Move, Copy, Delete, Revoke), 1, 3))),

  /** The objects that the conversations use lose their caps. */
  destruction(calls) {
    const used = Object.entries(calls.slots).flatMap(([type, [first]]) =>
      /^(null|cnode|untyped)$/.test(type) ? [] : first,
    );
    const cancel = calls.with(CancelBadgedSends, { slot: BADGED });
    return fc.tuple(
      role(some(calls.of(Yield), 0, 2), fc.oneof(cancel, end(ENDPOINT), ...[...used, ...SLOTS.tcb].map(end))),
    );
  },

  newThread: (calls) =>
    fc.tuple(
      role(
        exactly('Retype', { untyped: UNTYPED, type: 'tcb', cnode: CSPACE, offset: SPARE }),
        calls.with(Configure, { tcb: SPARE, cspace: CSPACE, program: 1 }),
        exactly('Resume', { tcb: SPARE }),
        some(fc.oneof(calls.with(Revoke, { slot: UNTYPED }), calls.with(SetAffinity, { tcb: SPARE })), 0, 2),
      ),
    ),

  /** Memory is handed out, taken back and handed out again, each of which can be preempted. */
  recycling(calls) {
    const place = { untyped: UNTYPED, cnode: CSPACE, offset: SPARE };
    const retype = fc.oneof(
      calls.with(Retype, place),
      calls.with(Retype, { ...place, type: 'cnode', bits: 2, count: 3 }),
      calls.of(Retype),
    );
    const thread = exactly('Retype', { ...place, type: 'tcb' });
    const usedThread = inOrder(thread, exactly('Configure', { tcb: SPARE, cspace: CSPACE }));
    return fc.tuple(role(fc.oneof(retype, usedThread), exactly('Revoke', { slot: UNTYPED }), fc.oneof(retype, thread)));
  },

  /** A CNode is filled, perhaps with the last caps to other objects or to itself, and deleted. */
  nesting(calls) {
    const into = (index: number): Step =>
      fc.record({
        syscall: mostly('Move', 1, 'Copy'),
        args: fc.record({
          to: fc.constant({ root: OTHER_CNODE, index }),
          from: fc.constantFrom(SPARE, ENDPOINT, SLOTS.endpoint[1], OTHER_CNODE, ...SLOTS.tcb),
        }),
      });
    const inner = calls.with(Retype, {
      untyped: UNTYPED,
      type: 'cnode',
      bits: 1,
      count: 1,
      cnode: CSPACE,
      offset: SPARE,
    });
    return fc.tuple(
      role(
        inner,
        into(0),
        into(1),
        exactly('Delete', { slot: OTHER_CNODE }),
        some(calls.with(Revoke, { slot: UNTYPED }), 0, 1),
      ),
    );
  },
};

/** What else can happen to those who wait on a plug-in's object. */
export const disturbance: Pattern = (calls) => {
  const added = Object.entries(calls.slots).flatMap(([type, [first]]) => (type in SLOTS ? [] : first));
  const onThread = anyOf(calls, Suspend, Resume, SetAffinity);
  return fc.tuple(role(some(onThread, 0, 2), fc.oneof(onThread, ...added.map(end))));
};
