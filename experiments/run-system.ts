import type { SystemBuilder } from '../kernel/boot/builder.ts';
import type { System } from '../kernel/boot/system.ts';
import type { SyscallResult } from '../kernel/interface/abi.ts';
import type { ResultNote } from '../kernel/notes.ts';
import { entriesOf, type KernelState, type Thread } from '../kernel/spec/state.ts';
import type { MemoryView } from '../machine/memory.ts';
import { catalogOf, type Plugin } from '../plugins/catalog.ts';
import { checkOptions } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import type { ParameterValue } from '../workloads/parameters.ts';
import { defineWorkload } from '../workloads/workload.ts';
import type { Sweep } from './experiment.ts';
import { measure } from './measure.ts';
import { parseExperiment } from './schema/experiment.ts';
import { expand } from './sweep.ts';

/** The options of `run`, with one value each. By default: `bkl`, 2 cores, `haswell` and seed 1. */
export interface RunSystemOptions extends Pick<Sweep, 'machine'> {
  readonly strategy?: string;
  readonly lock?: string;
  readonly cores?: number;
  readonly set?: Readonly<Record<string, ParameterValue>>;
  readonly seed?: number;
  readonly plugins?: readonly Plugin[];
}

/** A system in which nothing is left to run. */
export interface SystemAtRest {
  /** By each thread's name: what its syscalls returned, in order. */
  readonly results: Record<string, SyscallResult[]>;
  /** By the name of each thread that still exists: its part of `state`. */
  readonly threads: Record<string, Thread>;
  readonly state: KernelState;
  readonly memory: MemoryView;
}

/**
 * Boots the objects and threads that `populate` describes, and runs them on the timed engine until all have ended or
 * blocked. That is one schedule, for a test by example. Throws if an invariant or an `ensure` fails, or if it hangs.
 */
export function runSystem(populate: (system: SystemBuilder) => void, options: RunSystemOptions = {}): SystemAtRest {
  if (typeof populate !== 'function')
    throw new InputError('runSystem takes a function first, as in runSystem((system) => { ... }).');
  checkOptions(options, ['strategy', 'lock', 'cores', 'machine', 'set', 'seed', 'plugins']);
  const { plugins = [], strategy = 'bkl', cores = 2, ...sweep } = options;
  let system!: System;
  let returned: ResultNote[] = [];
  const workload = defineWorkload({
    name: 'runSystem',
    description: 'the system under test',
    kernel: true,
    plan(bench) {
      system = bench.boot(populate);
      return { image: system };
    },
  });
  const catalog = catalogOf([...plugins, { workloads: [workload] }]);
  const experiment = parseExperiment({ ...sweep, strategy, cores, workload: workload.name }, 'runSystem()');
  const { points } = expand(experiment, catalog);
  if (points.length !== 1) throw new InputError('runSystem makes one run, so give each option one value.');
  const { violation } = measure(points[0], catalog, {
    untilAtRest: true,
    observe() {
      returned = [];
      return {
        note(_core, _time, { kind, value }) {
          if (kind === 'result') returned.push(value);
        },
      };
    },
  });
  if (violation) throw new Error(violation);

  const { memory } = system;
  const state = system.inspect();
  const named = <Value>(threads: number[], valueOf: (thread: number) => Value): Record<string, Value> =>
    Object.fromEntries(threads.map((thread) => [memory.nameOf(thread), valueOf(thread)]));
  const resultsOf = (thread: number): SyscallResult[] =>
    returned.filter((each) => each.thread === thread).map(({ result }) => result);
  const alive = entriesOf(state.threads).map(([thread]) => thread);
  return {
    results: named([...state.programs.filter(Boolean), ...alive], resultsOf),
    threads: named(alive, (thread) => state.threads[thread]),
    state,
    memory,
  };
}
