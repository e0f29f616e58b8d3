import equal from 'fast-deep-equal';
import { expect, it } from 'vitest';
import { causeOf, step } from '../../kernel/spec/step.ts';
import { TimedEngine } from '../../machine/timed/engine.ts';
import { Violation } from '../../machine/violation.ts';
import { catalogOf } from '../../plugins/catalog.ts';
import { byName } from '../../support/names.ts';
import { Bench, TUNING } from '../../workloads/bench.ts';
import { resolveParameters } from '../../workloads/parameters.ts';
import { LAB } from './machine.ts';
import { SAFE_STRATEGIES } from './rows.ts';
import { CONTROLLER_PRIORITY, World } from './world.ts';

/** Decoding the whole kernel after each entry is slow, so long stories are compared only at their start. */
const MODELLED_ENTRIES = 40;

/** Boots a kernel. `cast` fills the world, and returns the controller's program. */
export function boot(options, cast) {
  const { strategy = 'bkl', lock = 'clh', cores = 1, machine = LAB, tuning = {}, plugins, radix = 5 } = options;
  const catalog = catalogOf(plugins);
  const bench = new Bench({
    cores,
    machine,
    strategy: byName('strategy', catalog.strategies, strategy),
    lock: byName('lock', catalog.locks, lock),
    tuning: resolveParameters(TUNING, tuning),
    parts: catalog,
  });
  let world, story;
  const system = bench.boot((builder) => {
    world = new World(builder, catalog.syscalls, radix);
    function* control(me) {
      yield* story(me);
      world.finished = true;
    }
    world.controller = world.thread(control, { name: 'controller', priority: CONTROLLER_PRIORITY });
    story = cast(world);
  });
  return Object.assign(world, { system });
}

/** Fails when a core goes back to user mode with a lock. */
function lockMonitor(cores) {
  const held = Array(cores).fill(0);
  return (core, kind) => {
    if (kind === 'acquire') held[core]++;
    if (kind === 'release') held[core]--;
    if (kind === 'leave' && held[core] > 0)
      throw new Violation('lock-held', `core ${core} left the kernel with a lock`);
  };
}

/** Fails when an entry breaks an invariant or differs from the abstract model. Entries must not overlap. */
function modelMonitor(system, budget) {
  const requests = new Map();
  let state = system.inspect();
  let cause, inputs;
  return (core, kind, value) => {
    if (kind === 'request') requests.set(value.thread, value.request);
    if (kind === 'begin') {
      cause = causeOf(value.reason) ?? requests.get(value.thread);
      inputs = { pointsPassed: 0, reads: [] };
    }
    if (kind === 'read') inputs.reads.push(value);
    if (kind === 'preemption') inputs[value ? 'wasPreempted' : 'pointsPassed'] = value || inputs.pointsPassed + 1;
    if (kind !== 'end' || budget <= 0) return;
    budget--;
    const expected = step(system.definitions, state, core, cause, inputs);
    state = system.inspect();
    if (!equal(state, expected)) expect(state, `the model disagrees on ${cause.syscall ?? cause}`).toEqual(expected);
  };
}

/**
 * Plays a story to its end, and returns its world. The controller must finish, the invariants must hold, and under
 * `bkl` each entry must match the model. `world.paths` counts the kernel's paths, such as `fastpath` and `stall`.
 */
export function play(options, cast) {
  const { strategy = 'bkl', cores = 1, machine = LAB, seed = 1, modelled = MODELLED_ENTRIES, observe } = options;
  const world = boot(options, cast);
  const { system } = world;
  const monitors = [lockMonitor(cores)];
  if (strategy === 'bkl' && modelled > 0) monitors.push(modelMonitor(system, modelled));
  const extra = observe?.(world);
  world.paths = {};
  function note(core, time, { kind, value }) {
    if (kind === 'path') world.paths[value] = (world.paths[value] ?? 0) + 1;
    for (const monitor of monitors) monitor(core, kind, value);
    extra?.note?.(core, time, { kind, value });
  }
  world.result = new TimedEngine(system, { machine, seed, observer: { ...extra, note } }).run();
  if (world.result.violation) throw world.result.violation;
  system.inspectAtRest();
  if (!world.finished) throw new Error(`The controller never finished: it is ${world.statusOf(world.controller)}.`);
  return world;
}

/** A test for each safe strategy. `options` may be left out. */
export function scenario(title, options, cast) {
  if (!cast) return scenario(title, {}, options);
  for (const strategy of SAFE_STRATEGIES) it(`${title} [${strategy}]`, () => void play({ ...options, strategy }, cast));
}

/** The violation that a run ends in, as `rule: message`. */
export function violationOf(run) {
  try {
    run();
  } catch (thrown) {
    if (thrown instanceof Violation) return `${thrown.rule}: ${thrown.message}`;
    throw thrown;
  }
  return 'no violation';
}
