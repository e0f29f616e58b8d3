import type { BootObject, SystemBuilder } from '../../kernel/boot/builder.ts';
import type { KernelState } from '../../kernel/spec/state.ts';
import { defineScenario, type Scenario } from '../../plugins/scenario.ts';

/** Fills one CSpace, which all the threads share, and returns a check of the state in which they come to rest. */
type Population = (system: SystemBuilder, cspace: BootObject<'cnode'>) => (state: KernelState) => void;

export function kernelScenario(name: string, description: string, populate: Population): Scenario {
  return defineScenario({
    name,
    description,
    kernel: true,
    setUp(bench) {
      const checks: ReturnType<Population>[] = [];
      const image = bench.boot((system) => checks.push(populate(system, system.cnode(5, 'cspace'))));
      return { image, verify: (memory) => checks.forEach((check) => check(image.inspect(memory))) };
    },
  });
}
