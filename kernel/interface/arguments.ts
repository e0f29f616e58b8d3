import type { Pointer } from '../../machine/struct.ts';
import { checkCall } from '../../support/definitions.ts';
import { ADDRESS_BITS, type Cap, OWN_CSPACE, Rights } from './abi.ts';
import type { Failure } from './outcome.ts';

/** A slot, as a user thread names it. A plain number is a full-depth address in the thread's own CSpace. */
export type SlotAddress = number | { root?: number; index: number; depth?: number };

/**
 * The type of one syscall argument. A user thread passes an `Input`; the handler and the model get a `Value`. The
 * user's stub, the kernel's decoding, trace text and the fuzzer's choices all follow from it.
 */
export type Argument<Input = unknown, Value = unknown> = { readonly input?: Input; readonly value?: Value } & (
  | { readonly kind: 'word'; readonly fallback?: number; readonly samples: readonly number[] }
  | { readonly kind: 'objectType' }
  | { readonly kind: 'userAddress' }
  | { readonly kind: 'address' | 'anyCap' | 'slot'; readonly likely: readonly string[] }
  | { readonly kind: 'cap'; readonly type: string; readonly rights: number }
);

export type Arguments = Record<string, Argument>;

export type Values<Args extends Arguments> = { [Name in keyof Args]: Exclude<Args[Name]['value'], undefined> };

type Optional<Args extends Arguments> = {
  [Name in keyof Args]: Args[Name] extends { optional: true } ? Name : never;
}[keyof Args];

export type Inputs<Args extends Arguments> = {
  [Name in Exclude<keyof Args, Optional<Args>>]: Exclude<Args[Name]['input'], undefined>;
} & { [Name in Optional<Args>]?: Args[Name]['input'] };

const USUAL_SAMPLES = [0, 1, 2, 3, 0xffff_ffff];

function checkedNames(likely: string[]): string[] {
  checkCall(
    likely.every((name) => typeof name === 'string'),
    'types by their names',
    "arg.address('endpoint', 'tcb')",
  );
  return likely;
}

/** The types of a syscall's arguments, as in `args: { cap: arg.cap('endpoint'), count: arg.word() }`. */
export const arg = {
  /** A 32-bit number. The fuzzer draws it from `samples`, favouring the first two: by default 0 to 3 and 0xffffffff. */
  word(samples: readonly number[] = USUAL_SAMPLES): Argument<number, number> {
    checkCall(Array.isArray(samples), 'a list of samples for the fuzzer', 'arg.word([1, 2])');
    return { kind: 'word', samples };
  },

  /** A word that callers may leave out. */
  optional(fallback: number, samples: readonly number[] = [fallback]): Argument<number, number> & { optional: true } {
    const isRight = typeof fallback === 'number' && Array.isArray(samples);
    checkCall(isRight, 'the default, and then any samples', 'arg.optional(0, [0, 100])');
    return { kind: 'word', fallback, samples, optional: true };
  },

  /**
   * A cap of one type, looked up before the handler runs. A failed lookup is a cap fault, an empty slot or a missing
   * right is InvalidCapability, and another type is IllegalOperation. By default it needs no rights.
   */
  cap<Type extends string>(type: Type, rights: number = Rights.None): Argument<number, Cap<Pointer<Type>>> {
    const isRight = typeof type === 'string' && typeof rights === 'number';
    checkCall(isRight, "a type's name, and then any rights", "arg.cap('endpoint', Rights.Write)");
    return { kind: 'cap', type, rights };
  },

  /** A cap that is looked up, but not checked. The fuzzer favours the `likely` types. */
  anyCap(...likely: string[]): Argument<number, Cap> {
    return { kind: 'anyCap', likely: checkedNames(likely) };
  },

  /** A cap address that the handler looks up for itself. */
  address(...likely: string[]): Argument<number, number> {
    return { kind: 'address', likely: checkedNames(likely) };
  },

  /** A slot, full or empty. The handler gets the cap in it, or the error to return if there is no such slot. */
  slot(...likely: string[]): Argument<SlotAddress, Cap | Failure> {
    return { kind: 'slot', likely: checkedNames(likely) };
  },

  /** The address of a word in user memory, for `k.loadUser`. Any other is AlignmentError or InvalidArgument. */
  userAddress(): Argument<number, number> {
    return { kind: 'userAddress' };
  },

  /** An object type, passed by name. The handler gets `null` for a name that is not one. */
  objectType(): Argument<string, string> {
    return { kind: 'objectType' };
  },
};

export const registerCount = ({ kind }: Argument): number => (kind === 'slot' ? 3 : 1);

/** Appends an argument's registers. Returns false if the input is not of its type. */
export function encodeArgument(
  type: Argument,
  input: unknown,
  typeNames: readonly string[],
  registers: number[],
): boolean {
  if (type.kind === 'objectType') {
    registers.push(Math.max(0, typeNames.indexOf(input as string)));
    return typeof input === 'string';
  }
  if (type.kind === 'slot') {
    const slot = (typeof input === 'object' && input !== null ? input : { index: input }) as Exclude<
      SlotAddress,
      number
    >;
    registers.push((slot.root ?? OWN_CSPACE) >>> 0, slot.index >>> 0, (slot.depth ?? ADDRESS_BITS) >>> 0);
    return Number.isInteger(slot.index);
  }
  const word = input ?? (type.kind === 'word' ? type.fallback : undefined);
  registers.push((word as number) >>> 0);
  return Number.isInteger(word);
}
