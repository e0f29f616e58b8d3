import { expectVerified, type Image, withImage } from '../machine/image.ts';
import type { MemoryView } from '../machine/memory.ts';
import type { Preemption } from '../machine/timed/interrupts.ts';
import type { Measured } from '../machine/timed/measured-window.ts';
import { checkDefinition, expectFinished } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import type { Bench } from './bench.ts';
import type { Parameters, ParameterValues } from './parameters.ts';

/** One run of a workload, ready to start. */
export interface Plan {
  /** What `bench.boot` returned, or a program for each core. They loop for as long as `completeOperation` says. */
  readonly image: Image;
  /** How many programs count operations. One for each core, by default. */
  readonly workers?: number;
  /** About how many cycles one operation takes when it has to wait for nothing. It sets the watchdog. */
  readonly operationCycles?: number;
  readonly preemption?: Preemption;
  /** Checks memory and what each program returned after the run, and throws or returns false if it is wrong. */
  verify?(memory: MemoryView, results: readonly unknown[]): unknown;
  /** Figures for the row, beyond those that every run has. `onOneCore` measures the same workload without rivals. */
  metrics?(measured: Measured, onOneCore: () => Measured): Record<string, number>;
}

/** Checks what a workload's `plan` returned, and has its functions check their results in turn. */
export function checkedPlan(plan: Plan, maker: () => string): Plan {
  const optional = 'optional function';
  const { image } = withImage(
    plan,
    { workers: 'data', operationCycles: 'data', preemption: 'data', verify: optional, metrics: optional },
    maker,
  );
  const { workers, operationCycles, preemption } = plan;
  const sizes = {
    workers,
    operationCycles,
    ...(preemption && { every: preemption.every ?? NaN, duration: preemption.duration ?? NaN }),
  };
  for (const [key, size] of Object.entries(sizes)) {
    const least = key === 'workers' ? 1 : 0;
    if (size !== undefined && !(size >= least)) throw new InputError(`${maker()} gives ${size} as its ${key}.`);
  }
  return {
    image,
    workers,
    operationCycles,
    preemption,
    verify: (memory, results) => expectVerified(plan.verify?.(memory, results), maker),
    metrics(measured, onOneCore) {
      const figures = expectFinished(
        plan.metrics?.(measured, onOneCore) ?? {},
        () => `${maker()} gives a metrics function that`,
      );
      if (typeof figures === 'object' && Object.values(figures).every((figure) => typeof figure === 'number'))
        return figures;
      throw new InputError(`${maker()} gives a metrics function that must return numbers by name, as in { calls: 3 }.`);
    },
  };
}

export interface Workload<Of extends Parameters = Parameters> {
  readonly name: string;
  /** What one operation is. */
  readonly description: string;
  readonly parameters: Of;
  /** True if it boots the kernel, and so runs under a strategy. */
  readonly kernel: boolean;
  /** The defaults of `--ops` and `--lock`. */
  readonly ops: number;
  readonly lock: string;
  plan(bench: Bench, values: ParameterValues<Of>): Plan;
}

/** Declares a workload. By default it has no parameters, boots no kernel, and runs 200 operations under `clh`. */
export function defineWorkload<Of extends Parameters = Record<never, never>>(
  definition: Pick<Workload<Of>, 'name' | 'description' | 'plan'> & Partial<Workload<Of>>,
): Workload<Of> {
  checkDefinition('workload', definition, {
    description: 'data',
    parameters: 'data',
    kernel: 'data',
    ops: 'data',
    lock: 'data',
    plan: 'function',
  });
  return { parameters: {} as Of, kernel: false, ops: 200, lock: 'clh', ...definition };
}
