import type { Task } from '../../machine/instruction.ts';
import { type FieldSpecs, type Pointer, pointer, type Struct, struct, word } from '../../machine/struct.ts';
import { checkParts } from '../../support/definitions.ts';
import { InputError } from '../../support/errors.ts';
import type { Context, ObjectType, WaitQueue } from '../context.ts';
import { FRAME_BYTES } from '../layout/globals.ts';
import type { TcbPointer } from '../layout/objects.ts';
import { wakeWaiters } from '../objects/wait-queue.ts';
import type { CleanUpModel } from '../spec/model.ts';
import { entriesOf, type KernelState } from '../spec/state.ts';
import { type Cap, Rights } from './abi.ts';
import type { HandlerContext } from './handler-context.ts';
import { fail } from './outcome.ts';

type WithLock<Specs> = { lock: ReturnType<typeof word<number>> } & Specs;

/** An object's words by name. An array's are `name[0]`, `name[1]` and so on, and `lock` is left out. */
type FieldValues<Specs> = {
  [Key in keyof Specs & string as Specs[Key] extends { length: number } ? `${Key}[${number}]` : Key]: number;
};

/** What `defineObjectType` returns. */
export interface DeclaredObjectType<
  Name extends string,
  Specs extends FieldSpecs,
  Queue extends string = never,
> extends ObjectType {
  readonly name: Name;
  /** Its fields, for handlers, as in `k.load(pool, Pool.struct.used)`. */
  readonly struct: Struct<Name, WithLock<Specs>>;
  /** Its wait queues, as in `k.block(pool, Pool.queues.waiters)`. */
  readonly queues: Readonly<Record<Queue, WaitQueue<Name>>>;
  /** @internal */
  readonly model: CleanUpModel | undefined;
  /** One object's fields. A model changes them in place. */
  at(state: KernelState, address: number): FieldValues<Specs>;
  /** Every object of this type, with its address, for invariants. */
  all(state: KernelState): [address: number, fields: FieldValues<Specs>][];
}

export interface ObjectTypeOptions<Name extends string, Queue extends string> {
  /** The names of its wait queues. None by default. */
  readonly queues?: readonly Queue[];
  /** Runs when its last cap goes. Threads that then still wait on it get the error ObjectDestroyed. */
  destroy?(k: HandlerContext, object: Pointer<Name>): Task;
  /** Runs, with the object locked, once a thread has left a queue unwoken: it timed out, or was suspended or moved. */
  cancel?(k: HandlerContext, object: Pointer<Name>, thread: TcbPointer): Task;
  /** What those two mean. Without it, they are compared with serial runs of themselves. */
  readonly model?: CleanUpModel;
}

const OPTIONS = { queues: 'data', destroy: 'optional function', cancel: 'optional function', model: 'data' } as const;

/**
 * Declares a kernel object type. Its objects start zeroed, and have a `lock` field besides the given ones. Their caps
 * can have the Read and Write rights. List it in a plug-in's `objectTypes` to have Retype and the fuzzer make some.
 */
export function defineObjectType<Name extends string, Specs extends FieldSpecs, const Queue extends string = never>(
  name: Name,
  fields: Specs,
  options: ObjectTypeOptions<NoInfer<Name>, Queue> = {},
): DeclaredObjectType<Name, Specs, Queue> {
  if (typeof name !== 'string' || !fields || Object.values(fields).some((spec) => typeof spec !== 'object'))
    throw new InputError("defineObjectType takes a name and fields, as in ('quota', { used: word() }).");
  if ('lock' in fields) throw new InputError(`Object type ${name} gets a "lock" field by itself. Leave yours out.`);
  checkParts(options, OPTIONS, () => `The third argument of defineObjectType('${name}', ...)`);
  const { queues: names = [], destroy, cancel, model } = options;
  if (!Array.isArray(names) || names.some((each) => typeof each !== 'string'))
    throw new InputError(`The queues of ${name} must be a list of names, as in { queues: ['waiters'] }.`);
  if ([destroy, cancel].some((hook) => hook && hook.constructor.name !== 'GeneratorFunction'))
    throw new InputError(`The destroy and cancel of ${name} must be generators, as in \`*destroy(k, object)\`.`);

  const ends = names.flatMap((queue) => ['head', 'tail'].map((end) => [`${queue}.${end}`, pointer('tcb')] as const));
  const declared = struct<Name, WithLock<Specs>>(name, { lock: word('sync'), ...fields, ...Object.fromEntries(ends) });
  const queues = names.map((queue: string) => {
    const [head, tail, lock] = [`${queue}.head`, `${queue}.tail`, 'lock'].map(
      (field) => Reflect.get(declared, field) as unknown,
    );
    return { name: queue, head, tail, lock } as WaitQueue<Name>;
  });
  const sizeBits = Math.ceil(Math.log2(Math.max(FRAME_BYTES, declared.layout.bytes)));
  return {
    name,
    rights: Rights.Write | Rights.Read,
    sizeBits: () => sizeBits,
    struct: declared,
    queues: Object.fromEntries(queues.map((queue) => [queue.name, queue])) as Record<Queue, WaitQueue<Name>>,
    model: model ?? (destroy || cancel ? undefined : {}),
    cancel,
    *destroy(k: Context, { object }: Cap<Pointer<Name>>) {
      if (destroy) yield* destroy(k as HandlerContext, object);
      for (const queue of queues) yield* wakeWaiters(k, object, queue, Infinity, { result: fail('ObjectDestroyed') });
    },
    at: ({ objects }, address) => objects[address].fields as FieldValues<Specs>,
    all: ({ objects }) =>
      entriesOf(objects).flatMap(([address, object]) =>
        object.type === name ? [[address, object.fields as FieldValues<Specs>]] : [],
      ),
  };
}
