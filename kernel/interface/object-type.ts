import { NOTHING, type Task } from '../../machine/instruction.ts';
import {
  type Field,
  type FieldSpecs,
  type Pointer,
  pointer,
  type Struct,
  struct,
  word,
  type WordSpec,
} from '../../machine/struct.ts';
import { checkCall, checkParts } from '../../support/definitions.ts';
import { InputError } from '../../support/errors.ts';
import { Context, type ObjectType, type WaitQueue } from '../context.ts';
import { FRAME_BYTES } from '../layout/globals.ts';
import type { TcbPointer } from '../layout/objects.ts';
import { runHook } from '../objects/hooks.ts';
import { wakeWaiters } from '../objects/wait-queue.ts';
import { addWatcher, removeWatcher } from '../objects/watchers.ts';
import { HandlerModel } from '../spec/handler-model.ts';
import type { CleanUpModel } from '../spec/model.ts';
import { type Address, entriesOf, type KernelState } from '../spec/state.ts';
import { type Cap, Rights } from './abi.ts';
import { type FieldValues, fieldValues } from './field-values.ts';
import type { HandlerContext } from './handler-context.ts';
import { badOperand } from './operand-checks.ts';
import { fail } from './outcome.ts';

type WithLock<Specs> = { lock: ReturnType<typeof word<number>> } & Specs;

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

/** What the hooks of an object type mean. */
export interface HookModels {
  destroy?(m: HandlerModel, object: Address): void;
  cancel?(m: HandlerModel, object: Address, thread: Address, queue: WaitQueue): void;
  threadEnded?(m: HandlerModel, object: Address, thread: Address): void;
}

/** A hook has exclusive access, and may do all that a handler may. But it has no caller to block, and is never preempted. */
export interface ObjectTypeOptions<Name extends string, Queue extends string> {
  /** The names of its wait queues, in which the first to arrive comes first. None by default. */
  readonly queues?: readonly Queue[];
  /** The names of more queues, in which the highest priority comes first. */
  readonly priorityQueues?: readonly Queue[];
  /** Runs when its last cap goes. Threads that then still wait on it get the error ObjectDestroyed. */
  destroy?(k: HandlerContext, object: Pointer<Name>): Task;
  /** Runs once a thread has left a queue unwoken: it timed out, was suspended or moved, or was woken from another. */
  cancel?(k: HandlerContext, object: Pointer<Name>, thread: TcbPointer, queue: WaitQueue<Name>): Task;
  /** Runs for each object of the type when any thread's program ends, and when any thread is deleted. */
  threadEnded?(k: HandlerContext, object: Pointer<Name>, thread: TcbPointer): Task;
  /** What the hooks mean. Without it, they are compared with serial runs of themselves. */
  readonly model?: HookModels;
}

const HOOKS = { destroy: 'optional function', cancel: 'optional function', threadEnded: 'optional function' } as const;
const OPTIONS = { queues: 'data', priorityQueues: 'data', ...HOOKS, model: 'data' } as const;

const WEAK_THREAD = pointer('tcb');

/**
 * A field of an object type that refers to a thread, or holds `NULL`. It does not keep the thread alive: the kernel clears
 * it when the thread ends or is deleted, just after the object's `threadEnded` hook has run.
 */
export const weakThread = (): WordSpec<TcbPointer> => WEAK_THREAD;

const isWeak = (spec: FieldSpecs[string]): boolean => ('element' in spec ? spec.element : spec) === WEAK_THREAD;

function checkObjectType(name: string, fields: FieldSpecs, options: ObjectTypeOptions<never, string>): void {
  const areFields = Boolean(fields) && Object.values(fields).every((spec) => typeof spec === 'object');
  checkCall(typeof name === 'string' && areFields, 'a name and fields', "defineObjectType('quota', { used: word() })");
  if ('lock' in fields) throw new InputError(`Object type ${name} gets a "lock" field by itself. Leave yours out.`);
  checkParts(options, OPTIONS, () => `The third argument of defineObjectType('${name}', ...)`);
  const { queues = [], priorityQueues = [], destroy, cancel, threadEnded, model = {} } = options;
  checkParts(model, HOOKS, () => `The model of object type ${name}`);
  if ([queues, priorityQueues].some((names) => !Array.isArray(names) || names.some((each) => typeof each !== 'string')))
    throw new InputError(`The queues of ${name} must be a list of names, as in { queues: ['waiters'] }.`);
  const twice = queues.find((queue) => priorityQueues.includes(queue));
  if (twice) throw new InputError(`List the queue ${twice} of ${name} under queues or priorityQueues, and not both.`);
  if ([destroy, cancel, threadEnded].some((hook) => hook && hook.constructor.name !== 'GeneratorFunction'))
    throw new InputError(`The hooks of ${name} must be generators, as in \`*destroy(k, object)\`.`);
}

/**
 * Declares a kernel object type. Its objects start zeroed, and have a `lock` field besides the given ones. Their caps
 * can have the Read and Write rights, and a badge. List it in a plug-in's `objectTypes` to have Retype and the fuzzer make some.
 */
export function defineObjectType<Name extends string, Specs extends FieldSpecs, const Queue extends string = never>(
  name: Name,
  fields: Specs,
  options: ObjectTypeOptions<NoInfer<Name>, Queue> = {},
): DeclaredObjectType<Name, Specs, Queue> {
  checkObjectType(name, fields, options);
  const { priorityQueues = [], destroy, cancel, threadEnded, model } = options;
  const names = [...(options.queues ?? []), ...priorityQueues];
  const weakNames = Object.keys(fields).filter((key) => isWeak(fields[key]));
  const watches = weakNames.length > 0 || threadEnded !== undefined;

  // The kernel's own fields have a dot in their names, so that they cannot meet the user's.
  const hidden: FieldSpecs = watches ? { 'watcher.next': word('stable') } : {};
  for (const queue of names) {
    hidden[`${queue}.head`] = pointer('tcb');
    hidden[`${queue}.tail`] = pointer('tcb');
  }
  const declared = struct<Name, WithLock<Specs>>(name, { lock: word('sync'), ...fields, ...hidden });
  const field = (key: string): Field<Name, never> => Reflect.get(declared, key) as unknown as Field<Name, never>;
  const queues = names.map((queue): WaitQueue<Name> => ({
    name: queue,
    head: field(`${queue}.head`),
    tail: field(`${queue}.tail`),
    lock: field('lock'),
    isByPriority: priorityQueues.includes(queue),
  }));
  const watcher = watches
    ? { next: field('watcher.next'), weakFields: weakNames.flatMap(field), threadEnded }
    : undefined;
  const sizeBits = Math.ceil(Math.log2(Math.max(FRAME_BYTES, declared.layout.bytes)));
  function valuesAt(state: KernelState, address: number): FieldValues<Specs> {
    if (!state?.objects || typeof address !== 'number')
      throw badOperand('must give the state and then an address, as in Quota.at(m.state, cap.object)');
    return fieldValues(fields, state.objects[address].fields);
  }
  return {
    name,
    rights: Rights.Write | Rights.Read,
    hasBadge: true,
    sizeBits: () => sizeBits,
    struct: declared,
    queues: Object.fromEntries(queues.map((queue) => [queue.name, queue])) as Record<Queue, WaitQueue<Name>>,
    model: model ?? (destroy || cancel || threadEnded ? undefined : {}),
    hooks: [destroy, cancel, threadEnded, model?.destroy, model?.cancel, model?.threadEnded].flatMap(
      (hook) => hook ?? [],
    ),
    cancel,
    watcher,
    initialise: (k, object) => (watcher ? addWatcher(k, object as Pointer, watcher) : NOTHING),
    *destroy(k: Context, { object }: Cap<Pointer<Name>>) {
      if (watcher) yield* removeWatcher(k, object, watcher);
      yield* runHook(k, destroy?.(k as HandlerContext, object));
      for (const queue of queues)
        yield* wakeWaiters(k, { object, queue }, Infinity, { result: fail('ObjectDestroyed') });
    },
    at: valuesAt,
    all(state) {
      if (!state?.objects) throw badOperand('must give the state, as in Quota.all(m.state)');
      return entriesOf(state.objects)
        .filter(([, object]) => object.type === name)
        .map(([address]) => [address, valuesAt(state, address)]);
    },
  };
}
