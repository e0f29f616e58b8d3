import fc, { type Arbitrary } from 'fast-check';
import { Rights } from '../../kernel/interface/abi.ts';
import type { Argument, SlotAddress } from '../../kernel/interface/arguments.ts';
import type { Syscall } from '../../kernel/interface/syscall.ts';
import { OBJECT_TYPES } from '../../kernel/objects/types.ts';
import { isBuiltIn, syscalls as builtIn } from '../../kernel/syscalls/index.ts';
import type { KernelParts } from '../../workloads/bench.ts';
import { type CaseCall, type CaseCap, type CaseThread, CSPACE_RADIX, type FuzzCase, USER_WORDS } from './case.ts';

const MAX_THREADS = 5;
const MAX_CHUNKS = 5;

/** Each type's caps have fixed slots, so that an address keeps its meaning while a case shrinks. */
const SLOTS = {
  endpoint: [1, 2, 3, 4],
  notification: [5, 6, 7],
  tcb: [8, 9, 10, 11],
  cnode: [12, 13],
  untyped: [14],
  irqControl: [15],
  irqHandler: [31],
  null: [28, 29, 30],
};
const FIRST_PLUGIN_SLOT = 16;
const MAX_PLUGIN_TYPES = 6;
/** Its guard does not match, so looking it up is a cap fault. */
const UNRESOLVABLE = 0x100;

/** Shrinks towards the first choice, which should be the plainest. */
const weighted = <Value>(...choices: [number, Arbitrary<Value>][]): Arbitrary<Value> =>
  fc.oneof({ withCrossShrink: true }, ...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));

const mostly = <Value>(usual: Value, weight: number, ...others: Value[]): Arbitrary<Value> =>
  others.length === 0 ? fc.constant(usual) : weighted([weight, fc.constant(usual)], [1, fc.constantFrom(...others)]);

const call = (syscall: string, args: CaseCall['args'] = {}): CaseCall => ({ syscall, args });

/** Draws cases from the catalog's syscalls and object types, plug-ins' included. */
export function caseArbitrary({ syscalls, objectTypes }: KernelParts, cores: number): Arbitrary<FuzzCase> {
  const pluginTypes = objectTypes.filter((type) => !OBJECT_TYPES.includes(type)).slice(0, MAX_PLUGIN_TYPES);
  const slots: Record<string, number[]> = { ...SLOTS };
  for (const [index, { name }] of pluginTypes.entries())
    slots[name] = [FIRST_PLUGIN_SLOT + 2 * index, FIRST_PLUGIN_SLOT + 2 * index + 1];

  function address(likely: readonly string[]): Arbitrary<number> {
    const [first, ...others] = (likely.length > 0 ? likely : Object.keys(slots)).flatMap(
      (type) => slots[type] ?? SLOTS.null,
    );
    // Threads are all alike, while it is sharing one endpoint or notification that makes for trouble.
    const fitting =
      likely.length > 1 || likely[0] === 'tcb' ? fc.constantFrom(first, ...others) : mostly(first, 1, ...others);
    return weighted(
      [20, fitting],
      [2, fc.constantFrom(...SLOTS.null)],
      [1, fc.nat(2 ** CSPACE_RADIX - 1)],
      [1, fc.constant(UNRESOLVABLE)],
    );
  }

  function argument(type: Argument): Arbitrary<SlotAddress | string> {
    switch (type.kind) {
      case 'word':
        return weighted([2, fc.constantFrom(...type.samples.slice(0, 2))], [1, fc.constantFrom(...type.samples)]);
      case 'objectType':
        return fc.constantFrom(
          ...objectTypes
            .filter(({ isSpecial }) => !isSpecial)
            .map(({ name }) => name)
            .toReversed(),
          'reply',
          'irqHandler',
        );
      case 'userAddress':
        return weighted<string | number>([20, mostly(USER_WORDS[0], 4, USER_WORDS[1])], [1, fc.constantFrom(0, 1)]);
      case 'slot': {
        const elsewhere = fc.record(
          { root: address(['cnode']), index: fc.nat(2), depth: fc.constantFrom(32, 1, 5, 0, 33) },
          { noNullPrototype: true },
        );
        return weighted<SlotAddress>([12, address(type.likely)], [1, elsewhere]);
      }
      default:
        return address(type.kind === 'cap' ? [type.type] : type.likely);
    }
  }

  function callOf({ name, parameters, sends, receives }: Syscall): Arbitrary<CaseCall> {
    const args = Object.fromEntries(parameters.map((parameter) => [parameter.name, argument(parameter.type)]));
    const caps = weighted([5, fc.constant<number[]>([])], [1, fc.array(address([]), { minLength: 1, maxLength: 3 })]);
    const store = fc.option(fc.tuple(mostly(0, 4, 1), mostly(1, 2, 0)), { nil: undefined, freq: 2 });
    return fc.record({
      syscall: fc.constant(name),
      args: fc.record(args),
      ...(parameters.some(({ type }) => type.kind === 'userAddress') && { store }),
      ...(sends && { length: mostly(0, 1, 1, 2, 4, 5, 7), caps }),
      ...(receives && { receiveSlot: mostly(0, 1, ...SLOTS.null, 1) }),
    });
  }

  // What runs side by side is where strategies differ, and a plug-in's syscall is what its author came to test.
  const weightOf = (syscall: Syscall): number => (!isBuiltIn(syscall) ? 12 : syscall.exclusive ? 2 : 4);
  const single = weighted(
    ...syscalls.map((syscall): [number, Arbitrary<CaseCall>] => [weightOf(syscall), callOf(syscall)]),
  );
  const chunk = weighted([7, single.map((one) => [one])], [1, idioms(callOf)]);
  const program = (maxLength: number): Arbitrary<CaseCall[]> =>
    fc.array(chunk, { maxLength, size: 'max' }).map((chunks) => chunks.flat());
  // Left to chance, most threads soon block for good. Servers and clients keep each other going.
  const on = (syscall: Syscall): Arbitrary<CaseCall> => onEndpoint(callOf(syscall));
  const role = (usual: Arbitrary<CaseCall>): Arbitrary<CaseCall[]> =>
    fc.array(weighted([3, usual], [1, single]), { minLength: 1, maxLength: MAX_CHUNKS, size: 'max' });
  const server = fc.tuple(on(builtIn.Recv), role(on(builtIn.ReplyRecv))).map(([first, rest]) => [first, ...rest]);
  const client = role(weighted([4, on(builtIn.Call)], [1, callOf(builtIn.Signal)], [1, on(builtIn.Send)]));
  const { Suspend, Resume, SetAffinity, SetPriority } = builtIn;
  const meddler = role(fc.oneof(...[Suspend, Resume, SetAffinity, SetPriority].map(callOf)));

  const thread: Arbitrary<CaseThread> = fc.record({
    calls: weighted([2, program(MAX_CHUNKS)], [1, client], [1, server]),
    core: fc.nat(cores - 1),
    priority: mostly(100, 1, 101, 99, 40),
    timeSlice: mostly(1, 2, 2),
    hasBuffer: mostly(true, 8, false),
    started: mostly(true, 12, false),
    faultEndpoint: mostly(0, 1, 1, 3),
    bound: mostly(false, 2, true),
  });
  // Object locks meet only when several cores are in IPC at once, which threads placed at random seldom are.
  const spread = (calls: Arbitrary<CaseCall[]>): Arbitrary<CaseThread[]> =>
    fc
      .array(fc.tuple(thread, calls), { minLength: 3, maxLength: MAX_THREADS, size: 'max' })
      .map((members) => members.map(([drawn, calls], index) => ({ ...drawn, calls, core: index % cores })));
  // Likewise, a plug-in's syscall races with itself only if several cores make it at once.
  const added = syscalls.filter((syscall) => !isBuiltIn(syscall)).map(callOf);
  const rush = added.length === 0 ? [] : [spread(weighted([3, role(fc.oneof(...added))], [1, client]))];
  const threads = weighted(
    [1, fc.array(thread, { minLength: 1, maxLength: 2 })],
    [8, fc.array(thread, { minLength: 3, maxLength: MAX_THREADS, size: 'max' })],
    [5, spread(weighted([2, client], [2, server], [1, meddler]))],
    ...rush.map((crowd): [number, Arbitrary<CaseThread[]>] => [10, crowd]),
  );
  return fc.record({ threads, spare: program(1), caps: capsArbitrary(slots), devices: fc.tuple(fc.nat(cores - 1)) });
}

const onEndpoint = (calls: Arbitrary<CaseCall>): Arbitrary<CaseCall> =>
  calls.map((drawn) => ({ ...drawn, args: { cap: SLOTS.endpoint[0] } }));

/** Sequences that random choice would seldom hit upon. */
function idioms(callOf: (syscall: Syscall) => Arbitrary<CaseCall>): Arbitrary<CaseCall[]> {
  const [made] = SLOTS.null;
  const savedReply = callOf(builtIn.Send).map((drawn) => ({ ...drawn, args: { cap: made } }));
  const newThread = [
    call('Retype', { untyped: SLOTS.untyped[0], type: 'tcb', cnode: SLOTS.cnode[0], offset: made }),
    call('Configure', { tcb: made, cspace: SLOTS.cnode[0], program: 1 }),
    call('Resume', { tcb: made }),
  ];
  const [[handler], [notification]] = [SLOTS.irqHandler, SLOTS.notification];
  const driver = [
    call('IRQGet', { control: SLOTS.irqControl[0], line: 0, to: handler }),
    call('IRQSetNotification', { handler, notification }),
    call('Wait', { cap: notification }),
    call('IRQAck', { handler }),
  ];
  return weighted<CaseCall[]>(
    [2, fc.tuple(onEndpoint(callOf(builtIn.Recv)), fc.constant(call('SaveCaller', { to: made })), savedReply)],
    [3, fc.constantFrom(...SLOTS.tcb).map((tcb) => [call('Suspend', { tcb }), call('Resume', { tcb })])],
    [1, fc.constant(newThread)],
    [2, fc.constant(driver)],
  );
}

/** A type's first slot names one object, its second the only cap to another, and the rest are derived from the first. */
function capsArbitrary(slots: Record<string, number[]>): Arbitrary<CaseCap[]> {
  const caps = Object.entries(slots).flatMap(([type, addresses]) =>
    addresses.map((slot, index): Arbitrary<CaseCap[]> => {
      if (type === 'null' || type === 'irqHandler') return fc.constant([]);
      const isDerived = index > 1 && type !== 'tcb';
      const badge = type === 'notification' ? 1 << index : isDerived ? index - 1 : 0;
      const rights = isDerived
        ? weighted([1, fc.constant<number>(Rights.All)], [1, fc.nat(Rights.All)])
        : fc.constant(Rights.All);
      const cap = rights.map((drawn) => [{ slot, type, serial: isDerived ? 0 : index, rights: drawn, badge }]);
      return weighted([1, fc.constant<CaseCap[]>([])], [30, cap]);
    }),
  );
  return fc.tuple(...caps).map((all) => all.flat());
}
