// Slips that only the guards can see, since JavaScript would carry on with `undefined` or drop a result.
import { AbortStatus } from '../../htm/status.ts';
import { Rights } from '../../kernel/interface/abi.ts';
import { EndpointState, NotificationState, ThreadState } from '../../kernel/layout/objects.ts';
import { Cpu } from '../../machine/cpu.ts';
import { noteMissing } from '../../machine/slips.ts';
import { Interrupt } from '../../machine/vectors.ts';
import { Violation } from '../../machine/violation.ts';
import { probablyMeant, unknownName } from '../../support/names.ts';
import { isObject, type Site } from './site.ts';

/** A comparison with a misspelt member of one of these would just be false. */
const ENUMS: readonly unknown[] = [AbortStatus, EndpointState, Interrupt, NotificationState, Rights, ThreadState];

/** Users' code has read a property, and got `undefined`. */
export function readMissing(holder: unknown, key: unknown, site: Site): void {
  noteMissing({ holder, key, site });
  // A look-up by a computed key may be meant to fail.
  if (typeof key !== 'string' || !ENUMS.includes(holder) || !site.name.endsWith(`.${key}`)) return;
  const members = Object.keys(holder as object).filter((name) => Number.isNaN(Number(name)));
  throw new Violation(
    'bad-operand',
    `read ${site.name}. ${unknownName('name', key, members).message.replace(/\.$/, '')}`,
  );
}

function methodsOf(receiver: unknown): string[] {
  if (!isObject(receiver) || receiver === Object.prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(receiver));
  const methods = own.filter(([, { value }]) => typeof value === 'function').map(([name]) => name);
  return [...methods, ...methodsOf(Object.getPrototypeOf(receiver))];
}

/** Textbooks call the atomics by many names, and JavaScript's own message would not even repeat the one that was used. */
function noSuchInstruction(name: string): Violation {
  const meant = probablyMeant(name, methodsOf(Cpu.prototype));
  const message =
    `cpu.${name} is not an instruction.${meant ? ` Did you mean cpu.${meant}?` : ''} ` +
    'The accesses are load, store, exchange (a swap, or test-and-set), ' +
    'fetchAdd, compareExchange (which returns the old value) and compareExchangeWeak; docs/machine.md lists the rest';
  return new Violation('unknown-instruction', message);
}

/** The error for a call of a method that is not there. */
export function noSuchMethod(receiver: unknown, name: string, site: Site): Error {
  if (receiver instanceof Cpu) return noSuchInstruction(name);
  const isOnItsCpu = name in Cpu.prototype && isObject(receiver) && Object.hasOwn(receiver, 'cpu');
  const meant = isOnItsCpu ? `cpu.${name}` : probablyMeant(name, methodsOf(receiver));
  const hint = meant ? `. Did you mean ${site.name.slice(0, -name.length)}${meant}?` : '';
  return new TypeError(`${site.name} is not a function${hint}`);
}
