// Plug-ins run without a look at their types. So where an operand is of the wrong kind, this says what was probably meant.
import { unknownName } from '../support/names.ts';
import { captureStack, userPlaceOf } from '../support/stack-traces.ts';
import type { Field, Struct } from './struct.ts';

/** A property that users' code has read, and that was not there. */
interface Missing {
  readonly holder: unknown;
  readonly key: unknown;
  /** As the user wrote it, and as `file.ts:12`. */
  readonly site: { readonly name: string; readonly place: string };
}

let latest: Missing | undefined;

/** The guards tell of each such read, since by the time that `undefined` gets here, its name is lost. */
export function noteMissing(missing: Missing): void {
  latest = missing;
}

export const isField = (value: unknown): value is Field => typeof (value as Field | undefined)?.offset === 'number';

export const isStruct = (value: unknown): value is Struct =>
  Array.isArray((value as Struct | undefined)?.layout?.fields);

/** Why an operand on the user's present line is `undefined`, if that is known. */
function whyUndefined(): string | undefined {
  if (!latest || !userPlaceOf(captureStack())?.endsWith(latest.site.place)) return undefined;
  const { holder, key, site } = latest;
  // It explains one slip, and no later one on the same line.
  latest = undefined;
  if (Array.isArray(holder))
    return `${site.name} is undefined: the index ${String(key)} is outside an array of ${holder.length}`;
  if (typeof holder === 'number')
    return `${site.name} is undefined, since a pointer is only a number. Give it and then the field, as in (flag, Flag.held)`;
  if (isStruct((holder as { struct?: unknown }).struct))
    return `${site.name} is undefined. An object type keeps its fields in .struct, as in Quota.struct.used`;
  if (!isStruct(holder)) return `${site.name} is undefined`;
  const names = Object.keys(holder).filter((name) => name !== 'layout' && !name.includes('.'));
  return unknownName(`field of ${holder.layout.name}:`, String(key), names).message.replace(/\.$/, '');
}

export function whatIs(value: unknown): string {
  if (isField(value)) return `the field ${value.struct}.${value.name}`;
  if (isStruct(value)) return `the struct ${value.layout.name}`;
  if (Array.isArray(value)) return 'a whole array';
  if (typeof value === 'string') return `the text "${value}"`;
  if (typeof value === 'function') return 'a function';
  return Object(value) === value ? 'an object' : String(value);
}

/** Caps and the objects of set-up are often given in place of the addresses that they hold. */
export function numberIn(value: unknown): string {
  const key = ['object', 'address'].find((each) => each in Object(value));
  return key ? `. Give its .${key}` : '';
}

const ORDER = 'The pointer comes first, then the field, and then any value';

/** What is wrong with the pointer and the field of an access. Undefined if both are of the right kind. */
export function slipInAccess(at: unknown, field: unknown): string | undefined {
  if (isField(at)) return `gave ${whatIs(at)} in place of a pointer. ${ORDER}`;
  if (isStruct(at)) return `gave ${whatIs(at)} in place of a pointer. Allocate one, and give what that returns`;
  if (Array.isArray(at)) return 'gave a whole array in place of a pointer. Pick one, as in nodes[cpu.id]';
  if (Object(at) === at) return `gave ${whatIs(at)} in place of a pointer${numberIn(at)}`;
  if (at === undefined && isField(field)) {
    const cause = whyUndefined();
    return cause && `touched ${field.struct}.${field.name} through no pointer. ${cause}`;
  }
  if (isField(field)) return undefined;
  if (field === undefined)
    return `gave no field. ${whyUndefined() ?? 'Is its name misspelt, or its index past the end?'}`;
  const gave = `gave ${whatIs(field)} in place of a field`;
  if (Array.isArray(field)) return `${gave}. Pick one, as in Queue.items[0]`;
  return typeof field === 'number' ? `${gave}. ${ORDER}` : `${gave}. Name it through its struct, as in Flag.held`;
}

/** What is wrong with a value for a field, given that it is no whole number. */
export function slipInValue({ struct, name }: Field, value: unknown): string {
  const complaint = `gave ${struct}.${name} the value ${String(value)}, which is no word`;
  if (typeof value === 'boolean') return `${complaint}. Write 1 or 0`;
  if (typeof value === 'number') return Number.isFinite(value) ? `${complaint}. Round it with Math.floor` : complaint;
  if (typeof value === 'object')
    return `gave ${struct}.${name} ${whatIs(value)} in place of a number${numberIn(value)}`;
  return `${complaint}. ${(value === undefined && whyUndefined()) || 'Is an argument missing?'}`;
}

/** For a parameter that takes a function. Undefined if it got one. */
export function slipInFunction(method: string, given: unknown, example: string): string | undefined {
  if (typeof given === 'function') return undefined;
  const isRunning = Object(given) === given && 'next' in (given as object);
  return `gave ${method} ${isRunning ? 'the result of a call' : whatIs(given)} in place of a function, such as ${example}`;
}
