import type { ElisionPolicy } from '../locks/elision.ts';
import type { CreatedLock } from '../locks/lock.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import type { Memory } from '../machine/memory.ts';
import { checkDefinition, describeFunction } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import { isRecord } from '../support/plain-data.ts';

export interface StructureSetup {
  readonly memory: Memory;
  readonly cores: number;
  /** Makes a lock of the kind that `--lock` chose. */
  createLock(name: string): CreatedLock;
  readonly elision: ElisionPolicy;
}

/** Each operation returns plain data, which must equal what the model's returns. */
export type Operations<Name extends string = string> = Record<Name, (cpu: Cpu, ...args: number[]) => Task<unknown>>;
export type Model<Name extends string = string> = Record<Name, (...args: number[]) => unknown>;

/** A concurrent data structure. */
export interface Structure<Name extends string = string> {
  readonly name: string;
  readonly description: string;
  /** Sample arguments for each operation, as in `{ push: [[1], [2]], pop: [[]] }`. */
  readonly operations: Readonly<Record<Name, readonly (readonly number[])[]>>;
  /** The operations that change nothing. Timed runs can vary their share. */
  readonly readOnly: readonly NoInfer<Name>[];
  readonly needsRtm: boolean;
  /** Makes an empty sequential one, in plain JavaScript. */
  model(): Model<NoInfer<Name>>;
  create(setup: StructureSetup): Operations<NoInfer<Name>>;
}

/** Declares a data structure for `check linearizable` and `run structure`. By default it needs no RTM, and every operation writes. */
export function defineStructure<Name extends string>(
  definition: Omit<Structure<Name>, 'readOnly' | 'needsRtm'> & Partial<Structure<Name>>,
): Structure {
  checkDefinition('structure', definition, {
    description: 'data',
    operations: 'data',
    readOnly: 'data',
    needsRtm: 'data',
    model: 'function',
    create: 'function',
  });
  const { name, operations, readOnly = [] } = definition;
  const areSamples = (samples: unknown): boolean =>
    Array.isArray(samples) && samples.length > 0 && samples.every(Array.isArray);
  const samples: unknown[] = isRecord(operations) ? Object.values(operations) : [];
  if (samples.length === 0 || !samples.every(areSamples))
    throw new InputError(
      `Structure ${name} needs lists of arguments for each operation, as in operations: { push: [[1], [2]], pop: [[]] }.`,
    );
  if (!Array.isArray(readOnly) || !readOnly.every((operation: string) => operation in operations))
    throw new InputError(`Structure ${name} must give readOnly as an array of its operations' names.`);
  return { needsRtm: false, ...definition, readOnly };
}

/** An operation, with one of its lists of arguments. */
export interface Call {
  readonly operation: string;
  readonly args: readonly number[];
}

export const callsOf = ({ operations }: Structure): Call[] =>
  Object.entries(operations).flatMap(([operation, samples]) => samples.map((args) => ({ operation, args })));

/** Checks that what `create` or `model` has returned has every operation. */
export function withOperations<Made extends object>(structure: Structure, part: 'create' | 'model', made: Made): Made {
  const missing = Object.keys(structure.operations).find(
    (operation) => typeof (made as Record<string, unknown> | undefined)?.[operation] !== 'function',
  );
  if (missing === undefined) return made;
  const maker = describeFunction(`The ${part} function of structure ${structure.name}`, Reflect.get(structure, part));
  throw new InputError(`${maker} must return an object with the operation ${missing}.`);
}
