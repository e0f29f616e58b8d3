import { checkParts, expectFinished, type Shape } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import type { Distribution } from '../support/random.ts';
import { type Again, again } from './control-flow.ts';
import { Cpu } from './cpu.ts';
import type { Task } from './instruction.ts';
import { Memory } from './memory.ts';
import { Interrupt } from './vectors.ts';
import { Violation } from './violation.ts';

/** The code of one core or one user thread. What it returns goes to `verify`. */
export type Program = (cpu: Cpu) => Task<unknown>;

/** Something outside the cores that raises an interrupt line. */
export interface Device {
  readonly core: number;
  /** The mean number of cycles between raises, from when the line is first unmasked. */
  readonly every: number;
  readonly distribution: Distribution;
  /** Where no clock runs, it raises its line this many times, at any moments. */
  readonly raises: number;
}

/** Everything that an engine runs. */
export interface Image {
  readonly memory: Memory;
  /** One program for each core. */
  readonly cores: readonly Program[];
  /** User threads, which `enterUser` names by index. */
  readonly threads?: readonly Program[];
  /** Runs on a core that is interrupted, between any two instructions of its program, with interrupts off. */
  onInterrupt?(cpu: Cpu, vector: Interrupt): Task<unknown>;
  /** By the number of the line. */
  readonly devices?: readonly Device[];
}

/** Checks what a `plan` or a `setUp` returned, and readies its image. `shape` has the other keys that it may have. */
export function withImage<Built extends { readonly image: Image }>(
  built: Built,
  shape: Shape,
  maker: () => string,
): Built {
  const image = expectFinished(built, maker)?.image;
  const isProgram = (program: unknown): boolean => typeof program === 'function';
  if (!image?.memory?.words || !Array.isArray(image.cores))
    throw new InputError(`${maker()} must return { image }: what bench.boot returned, or { memory, cores }.`);
  if (image.cores.length === 0 || !Array.from(image.cores).every(isProgram))
    throw new InputError(`${maker()} must give a program for each core: the generator function itself, uncalled.`);
  checkParts(built, { image: 'data', ...shape }, maker);
  checkParts(image, { memory: 'data', cores: 'data', threads: 'data', onInterrupt: 'optional function' }, maker);
  if (image.threads && image.onInterrupt)
    throw new InputError(`${maker()} gives both threads and onInterrupt. With threads, a kernel takes the interrupts.`);
  if (image.threads) return built;
  image.memory.addHeap();
  return image.onInterrupt ? { ...built, image: withInterrupts(image) } : built;
}

/**
 * The engines interrupt only threads. So each core's program becomes one, under the least of kernels: a loop that runs
 * the thread, and calls the handler whenever it is interrupted. Once the thread has ended, the core still takes interrupts.
 */
function withInterrupts(image: Image): Image {
  const onInterrupt = image.onInterrupt?.bind(image) as Required<Image>['onInterrupt'];
  function* runUntilInterrupt(cpu: Cpu, hasEnded: number): Task<Again> {
    const vector: Interrupt = yield* hasEnded ? cpu.halt() : cpu.enterUser(cpu.id);
    if (vector === Interrupt.Exit) return again(1);
    if (vector !== Interrupt.Timer) yield* onInterrupt(cpu, vector);
    return again(hasEnded);
  }
  return {
    memory: image.memory,
    cores: image.cores.map(() => (cpu) => cpu.retry((hasEnded) => runUntilInterrupt(cpu, hasEnded))),
    threads: image.cores.map((program, id) => (cpu) => program(new Cpu(id, cpu.issuer))),
    onInterrupt,
  };
}

/** Takes what a `verify` returned. Both throwing and returning false mean that the state is wrong. */
export function expectVerified(result: unknown, maker: () => string): void {
  const verify = (): string => `${maker()} gives a verify function that`;
  if (expectFinished(result, verify) === false) throw new Violation('assertion', 'verify returned false');
  // It could be a test that failed, or a value that was only being recorded.
  if (result === 0) throw new InputError(`${verify()} returned 0. Return true, false or nothing.`);
}
