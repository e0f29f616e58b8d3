import fc, { type Arbitrary } from 'fast-check';
import type { Argument, SlotAddress } from '../../kernel/interface/arguments.ts';
import type { ExampleCall, Syscall } from '../../kernel/interface/syscall.ts';
import { OBJECT_TYPES } from '../../kernel/objects/types.ts';
import { checkOptions } from '../../support/definitions.ts';
import { getOrInsert } from '../../support/maps.ts';
import { byName } from '../../support/names.ts';
import type { KernelParts } from '../../workloads/bench.ts';
import { type CaseCall, CSPACE_RADIX, USER_WORDS } from './case.ts';

/** Each type's caps have fixed slots, so that an address keeps its meaning while a case shrinks. */
export const SLOTS = {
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
const PLUGIN_SLOTS = 12;
const MAX_PLUGIN_TYPES = PLUGIN_SLOTS / 2;
/** Its guard does not match, so looking it up is a cap fault. */
export const UNRESOLVABLE = 0x100;

/** Shrinks towards the first choice, which should be the plainest. */
export const weighted = <Value>(...choices: [number, Arbitrary<Value>][]): Arbitrary<Value> =>
  fc.oneof({ withCrossShrink: true }, ...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));

export const mostly = <Value>(usual: Value, weight: number, ...others: Value[]): Arbitrary<Value> =>
  others.length === 0 ? fc.constant(usual) : weighted([weight, fc.constant(usual)], [1, fc.constantFrom(...others)]);

/** Draws the arguments of any syscall from their types. Most fit, and some are wrong. */
export class Calls {
  /** `SLOTS`, and two for each of the plug-ins' types. If there is room, a third has a badge. */
  readonly slots: Record<string, number[]> = { ...SLOTS };
  private readonly known = new Map<Syscall, Arbitrary<CaseCall>>();

  constructor(private readonly parts: KernelParts) {
    const added = parts.objectTypes.filter((type) => !OBJECT_TYPES.includes(type)).slice(0, MAX_PLUGIN_TYPES);
    const each = added.length * 3 <= PLUGIN_SLOTS ? 3 : 2;
    for (const [index, { name }] of added.entries())
      this.slots[name] = Array.from({ length: each }, (_, place) => FIRST_PLUGIN_SLOT + each * index + place);
  }

  get pluginSlots(): number[] {
    return Object.entries(this.slots).flatMap(([type, slots]) => (type in SLOTS ? [] : slots));
  }

  of(syscall: Syscall): Arbitrary<CaseCall> {
    return getOrInsert(this.known, syscall, () => this.call(syscall));
  }

  /** The same, but with these arguments. */
  with(syscall: Syscall, args: CaseCall['args']): Arbitrary<CaseCall> {
    return this.of(syscall).map((drawn) => ({ ...drawn, args: { ...drawn.args, ...args } }));
  }

  /** The calls of a hint. The arguments that it leaves out are the plainest, so that all its calls name the same objects. */
  ofExample(example: readonly ExampleCall[]): CaseCall[] {
    return example.map((call) => {
      const { syscall: name, ...given } = typeof call === 'string' ? { syscall: call } : { ...call };
      const syscall = byName('syscall in an example', this.parts.syscalls, name);
      checkOptions(given, Object.keys(syscall.args), `argument of ${syscall.name} in an example`);
      const plainest = syscall.parameters.map(({ name: key, type }) => [key, this.plainest(type)] as const);
      return { syscall: syscall.name, args: { ...Object.fromEntries(plainest), ...given } };
    });
  }

  private plainest(type: Argument): number | string {
    switch (type.kind) {
      case 'word':
        return type.samples[0];
      case 'objectType':
        return 'endpoint';
      case 'userAddress':
        return USER_WORDS[0];
      default:
        return (this.slots[type.kind === 'cap' ? type.type : type.likely[0]] ?? SLOTS.null)[0];
    }
  }

  private call({ name, parameters, sends, receives }: Syscall): Arbitrary<CaseCall> {
    const capTypes = parameters.map(({ type }) => type.kind === 'cap' && type.type);
    const args = parameters.map(({ name, type }, index) => {
      const isOneOfSeveral = capTypes.filter((each) => each && each === capTypes[index]).length > 1;
      return [name, this.argument(type, isOneOfSeveral)] as const;
    });
    const caps = weighted(
      [5, fc.constant<number[]>([])],
      [1, fc.array(this.address([]), { minLength: 1, maxLength: 3 })],
    );
    const store = fc.option(fc.tuple(mostly(0, 6, 1), mostly(1, 2, 0)), { nil: undefined, freq: 2 });
    return fc.record({
      syscall: fc.constant(name),
      args: fc.record(Object.fromEntries(args)),
      ...(parameters.some(({ type }) => type.kind === 'userAddress') && { store }),
      ...(sends && { length: mostly(0, 1, 1, 2, 4, 5, 7), caps }),
      ...(receives && { receiveSlot: mostly(0, 1, ...SLOTS.null, 1) }),
    });
  }

  private argument(type: Argument, evenly: boolean): Arbitrary<SlotAddress | string> {
    switch (type.kind) {
      case 'word':
        return weighted([2, fc.constantFrom(...type.samples.slice(0, 2))], [1, fc.constantFrom(...type.samples)]);
      case 'objectType': {
        const ordinary = this.parts.objectTypes.filter(({ isSpecial }) => !isSpecial).map(({ name }) => name);
        return fc.constantFrom(...ordinary.toReversed(), 'reply', 'irqHandler');
      }
      case 'userAddress':
        return weighted<string | number>([20, mostly(USER_WORDS[0], 6, USER_WORDS[1])], [1, fc.constantFrom(0, 1)]);
      case 'slot': {
        const elsewhere = fc.record(
          { root: this.address(['cnode']), index: fc.nat(2), depth: fc.constantFrom(32, 1, 5, 0, 33) },
          { noNullPrototype: true },
        );
        return weighted<SlotAddress>([12, this.address(type.likely)], [1, elsewhere]);
      }
      default:
        return this.address(type.kind === 'cap' ? [type.type] : type.likely, evenly);
    }
  }

  private address(likely: readonly string[], evenly = false): Arbitrary<number> {
    const types = likely.length > 0 ? likely : Object.keys(this.slots);
    const [first, ...others] = types.flatMap((type) => this.slots[type] ?? SLOTS.null);
    // Threads are all alike. For other objects, it is sharing one that makes for trouble.
    const areAlike = evenly || types.length > 1 || types[0] === 'tcb';
    return weighted(
      [30, areAlike ? fc.constantFrom(first, ...others) : mostly(first, 3, ...others)],
      [2, fc.constantFrom(...SLOTS.null)],
      [1, fc.nat(2 ** CSPACE_RADIX - 1)],
      [1, fc.constant(UNRESOLVABLE)],
    );
  }
}
