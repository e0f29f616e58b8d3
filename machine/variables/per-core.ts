// An array of set-up outlives each run of a program, and a search can neither see its changes nor take them back. But if
// each element serves one program, it can be that program's own variable: every run starts from the initial value, and the
// automaton takes the changed elements as part of each loop's state, and of each subroutine's result.
import { InputError } from '../../support/errors.ts';
import { captureStack, userPlaceOf } from '../../support/stack-traces.ts';
import { type Tracker, tracker } from './tracker.ts';

const ARRAYS = new WeakSet<object>();
let arrays = 0;

export const isPerCore = (object: object): boolean => ARRAYS.has(object);

/**
 * An array of numbers or pointers in which each core keeps a variable of its own, from one `acquire` to the next:
 * `const myNode = perCore(nodes)`, and then `myNode[cpu.id]`. Like a register, it costs no time.
 */
export function perCore<Value extends number>(initial: readonly Value[]): Value[] {
  if (!Array.isArray(initial) || tracker)
    throw new InputError(`perCore at ${userPlaceOf(captureStack())} takes an array, and belongs in set-up.`);
  arrays++;
  const serial = arrays;
  const owners = new Map<string, number | undefined>();

  /** The running program's variables, and the name of this element among them. */
  function locate(run: Tracker, index: string): [Map<string, number>, string] {
    const program = run.instruction?.hooks.program;
    if (!owners.has(index)) owners.set(index, program);
    if (program === undefined || owners.get(index) !== program)
      refuse(run, 'is used by more than one core, or by an interrupt handler, a condition or verify as well');
    return [run.perCore, `${serial}.${index}`];
  }

  const array = new Proxy([...(initial as Value[])], {
    get(values, key) {
      if (!tracker || !isIndex(key)) return Reflect.get(values, key) as unknown;
      const [variables, name] = locate(tracker, key);
      return variables.get(name) ?? values[Number(key)];
    },
    set(values, key, value: unknown) {
      if (!tracker) return Reflect.set(values, key, value);
      if (!isIndex(key) || !Number.isFinite(value)) refuse(tracker, 'can only be given a number or a pointer');
      if (tracker.inTransaction) refuse(tracker, 'is changed in a transaction, and an abort could not take that back');
      const [variables, name] = locate(tracker, key);
      if (value === values[Number(key)]) variables.delete(name);
      else variables.set(name, value as number);
      return true;
    },
  });
  ARRAYS.add(array);
  return array;
}

const isIndex = (key: string | symbol): key is string => typeof key === 'string' && /^\d+$/.test(key);

function refuse({ audit }: Tracker, fault: string): never {
  return audit.refuse(
    `At ${userPlaceOf(captureStack())}, an element of a perCore array ${fault}. Use simulated memory.`,
  );
}
