// What a scenario is. The catalogue lists scenarios, so this lies below check/, which runs them and has the built-in ones.
import type { Image } from '../machine/image.ts';
import type { MemoryView } from '../machine/memory.ts';
import type { Monitor } from '../machine/untimed/events.ts';
import type { UntimedMachine } from '../machine/untimed/machine.ts';
import { checkDefinition } from '../support/definitions.ts';
import type { Bench } from '../workloads/bench.ts';
import type { Parameters, ParameterValues } from '../workloads/parameters.ts';

/** One instance of a scenario, ready to be explored. */
export interface ScenarioInstance {
  /** What `bench.boot` returned, or a program for each core. All of it must come to rest. */
  readonly image: Image;
  /**
   * Checks each state in which nothing is left to run, and throws or returns false if it is wrong. `results` has what each
   * core's program returned, or under a kernel each thread's.
   */
  verify?(memory: MemoryView, results: readonly unknown[]): unknown;
  /** @internal Further monitors, for a search or for one run. */
  monitors?(machine: UntimedMachine): Monitor[];
}

export interface Scenario<Of extends Parameters = Parameters> {
  readonly name: string;
  readonly description: string;
  readonly parameters: Of;
  /** True if it boots the kernel, and so runs under a strategy. */
  readonly kernel: boolean;
  /** The default of `--cores`, and the fewest that make sense. */
  readonly cores: number;
  readonly minCores: number;
  /** The default of `--ticks`: how many timer ticks may come in one run of the kernel. */
  readonly ticks: number;
  setUp(bench: Bench, values: ParameterValues<Of>): ScenarioInstance;
}

/** Declares a scenario for `check`. By default it has no parameters, boots no kernel, runs on 2 cores, and allows 1 tick. */
export function defineScenario<Of extends Parameters = Record<never, never>>(
  definition: Pick<Scenario<Of>, 'name' | 'description' | 'setUp'> & Partial<Scenario<Of>>,
): Scenario<Of> {
  checkDefinition('scenario', definition, {
    description: 'data',
    parameters: 'data',
    kernel: 'data',
    cores: 'data',
    minCores: 'data',
    ticks: 'data',
    setUp: 'function',
  });
  return { parameters: {} as Of, kernel: false, cores: 2, minCores: definition.cores ?? 2, ticks: 1, ...definition };
}
