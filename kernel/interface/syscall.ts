import type { Task } from '../../machine/instruction.ts';
import { checkDefinition } from '../../support/definitions.ts';
import { InputError } from '../../support/errors.ts';
import { stackFromCaller } from '../../support/stack-traces.ts';
import { HandlerModel } from '../spec/handler-model.ts';
import { MAX_ARGUMENT_WORDS } from './abi.ts';
import { type Argument, type Arguments, registerCount, type Values } from './arguments.ts';
import type { HandlerContext } from './handler-context.ts';
import type { Outcome } from './outcome.ts';

export interface SyscallDefinition<Args extends Arguments = Arguments> {
  readonly name: string;
  /** By name, each made with one of `arg`'s functions. None by default. */
  readonly args?: Args;
  /**
   * True by default: the handler has the kernel to itself, and needs no locks. With false it may run beside other
   * entries, and must `k.lock` each object that it touches.
   */
  readonly exclusive?: boolean;
  /** Whether the caller passes a message (`label`, `words`, `caps`), and whether it can get one. False by default. */
  readonly sends?: boolean;
  readonly receives?: boolean;
  /** Checks and locks first, then changes state. */
  handler(k: HandlerContext, args: Values<Args>): Task<Outcome>;
  /** A short cut that also picks the next thread. It returns false, having changed nothing, if it does not apply. */
  fastpath?(k: HandlerContext, args: Values<Args>): Task<boolean>;
  /** What the syscall means. Without one, concurrent runs of the handler are compared with serial ones. */
  model?(m: HandlerModel, args: Values<Args>): Outcome;
  /** Hints for the fuzzer: sequences of calls that lead somewhere worth testing. It needs none for most syscalls. */
  readonly examples?: readonly (readonly ExampleCall[])[];
}

/** A syscall's name, alone or with some of its words, as in `{ syscall: 'Open', key: 1234 }`. The fuzzer fills in the rest. */
export type ExampleCall = string | { readonly syscall: string; readonly [argument: string]: number | string };

export interface Syscall<Args extends Arguments = Arguments> extends SyscallDefinition<Args> {
  readonly args: Args;
  /** @internal Its stack leads to the definition, for faults that have no line of their own. */
  readonly origin: Error;
  /** `args`, in the order of the registers. */
  readonly parameters: readonly { readonly name: string; readonly type: Argument }[];
}

const MESSAGE_PARTS = ['label', 'words', 'caps', 'receiveSlot'];

const SHAPE = {
  args: 'data',
  exclusive: 'data',
  sends: 'data',
  receives: 'data',
  handler: 'function',
  fastpath: 'optional function',
  model: 'optional function',
  examples: 'data',
} as const;

/**
 * Declares a syscall. By default it is exclusive, has no arguments and no model, and passes no message. List it in a
 * plug-in's `syscalls` to register it.
 */
export function defineSyscall<Args extends Arguments = Record<never, never>>(
  definition: SyscallDefinition<Args>,
): Syscall<Args> {
  // A definition may start from another syscall, as in `{ ...syscalls.Send, name: 'Mine' }`.
  const { parameters: _parameters, origin: _origin, ...own } = { ...definition } as Syscall<Args>;
  checkDefinition('syscall', own, SHAPE);
  const { name, args = {} as Args, handler, fastpath, model, examples = [] } = definition;
  const { exclusive = true, sends = false, receives = false } = definition;
  if (model?.constructor.name === 'GeneratorFunction')
    throw new InputError(`The model of syscall ${name} is a generator. Write it as a plain function.`);
  if (!Array.isArray(examples) || !examples.every(Array.isArray))
    throw new InputError(`The examples of syscall ${name} must be lists of calls, as in [['Lock', '${name}']].`);
  const parameters = Object.entries(args).map(([key, type]) => ({ name: key, type }));
  for (const parameter of parameters) {
    if (!parameter.type?.kind)
      throw new InputError(`Syscall ${name}: make "${parameter.name}" with one of arg's functions.`);
    if (parameter.type.kind === 'word' && !(parameter.type.samples.length > 0))
      throw new InputError(`Syscall ${name}: "${parameter.name}" needs an array of samples for the fuzzer.`);
    if (MESSAGE_PARTS.includes(parameter.name)) {
      throw new InputError(
        `Syscall ${name}: "${parameter.name}" names a part of the message. Call the argument something else.`,
      );
    }
  }
  const registers = parameters.reduce((sum, { type }) => sum + registerCount(type), 0);
  if (registers > MAX_ARGUMENT_WORDS) {
    throw new InputError(`Syscall ${name} needs ${registers} argument registers, and there are ${MAX_ARGUMENT_WORDS}.`);
  }
  const origin = stackFromCaller(new Error(), defineSyscall);
  return { name, args, exclusive, sends, receives, handler, fastpath, model, examples, parameters, origin };
}

/** How an error names an argument. As in seL4, caps are counted from 0 among the caps, and words among the words. */
export function positionOf({ parameters }: Syscall, name: string): number {
  const isCap = ({ type }: Syscall['parameters'][number]): boolean =>
    !['word', 'objectType', 'userAddress'].includes(type.kind);
  const index = parameters.findIndex((each) => each.name === name);
  return parameters.slice(0, index).filter((each) => isCap(each) === isCap(parameters[index])).length;
}
