import { System } from '../kernel/boot/system.ts';
import { isBuiltIn } from '../kernel/syscalls/index.ts';
import type { LockDefinition } from '../locks/lock.ts';
import type { MachineConfig } from '../machine/config.ts';
import { DOUBLE_FREE, USE_AFTER_FREE } from '../machine/heap.ts';
import { FORGOTTEN_YIELD } from '../machine/instruction.ts';
import type { Memory } from '../machine/memory.ts';
import { lineOfSlip, placeOf, placeOfViolation } from '../machine/source-places.ts';
import {
  DEFAULT_WATCHDOG,
  DELAYS_PER_OPERATION,
  STRANDED,
  TimedEngine,
  type TimedOptions,
  type TimedResult,
} from '../machine/timed/engine.ts';
import type { Observer } from '../machine/timed/observer.ts';
import { isInstrumented } from '../machine/variables/uses.ts';
import { asViolation, type Violation, whereabouts } from '../machine/violation.ts';
import { type Catalog, isBuiltInDefinition } from '../plugins/catalog.ts';
import { purityTrackers } from '../plugins/guards/purity.ts';
import { describeFunction } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import { byName } from '../support/names.ts';
import { Bench, TUNING } from '../workloads/bench.ts';
import { type ParameterValue, resolveParameters } from '../workloads/parameters.ts';
import { checkedPlan, type Plan, type Workload } from '../workloads/workload.ts';
import { MACHINE_PREFIX } from './machines.ts';
import { metricsOf, type Row } from './row.ts';

/** One run, as plain data. */
export interface Point {
  readonly workload: string;
  /** With any `machine.*` settings already applied. */
  readonly machine: MachineConfig;
  readonly strategy: string | null;
  readonly lock: string | null;
  readonly cores: number;
  /** The workload's parameters and the dotted settings. Those of `machine.*` are only copied into the row. */
  readonly params: Readonly<Record<string, ParameterValue>>;
  readonly seed: number;
  readonly ops: number;
}

export interface MeasureOptions extends Pick<TimedOptions, 'runAhead' | 'memoise' | 'pure' | 'recordSources'> {
  /** Makes an observer for the run. The memory names its addresses. */
  readonly observe?: (memory: Memory) => Observer;
  /** True for programs that count no operations, and simply end. */
  readonly untilAtRest?: boolean;
}

/** The warm-up is this share of the measured operations. */
const WARM_UP = 0.2;
const BASELINE_OPS = 20;
const NEED_SOURCES = [FORGOTTEN_YIELD, USE_AFTER_FREE, DOUBLE_FREE];

type EngineOptions = Pick<TimedOptions, 'memoise' | 'pure' | 'trackPurity' | 'watchdog'>;

/** A large heap makes each run slower to start, so one is given only where it may be used. */
function heapFor(workload: Workload, lock: LockDefinition): number {
  if ('structure' in workload.parameters) return 8192;
  return isBuiltInDefinition(workload) && isBuiltInDefinition(lock) ? 0 : 1024;
}

/** Our own code is known to be pure. A plug-in's handlers and hooks are watched, and the rest of its code is never memoised. */
function purityOf(workload: Workload, kernelParts: readonly object[], catalog: Catalog): EngineOptions {
  const threads = isBuiltInDefinition(workload);
  const cores = kernelParts.every(isBuiltInDefinition);
  // A plug-in's syscalls and hooks run only under a plug-in's workload.
  if (threads) return { pure: { threads, cores } };
  const { syscalls, objectTypes, remoteFunctions } = catalog;
  const handlers = syscalls
    .filter((syscall) => !isBuiltIn(syscall))
    .flatMap(({ handler, fastpath }) => [handler, fastpath ?? handler]);
  const canWatch = [...handlers, ...objectTypes.flatMap(({ hooks = [] }) => hooks)].every(isInstrumented);
  // A remote function may run inside a wait for a lock, where a core cannot go back to its generator.
  const pure = { threads, cores: cores && canWatch && remoteFunctions.length === 0 };
  return { pure, trackPurity: purityTrackers(objectTypes) };
}

/** Builds a point's workload without running it. Throws an `InputError` if it cannot be built. */
export function planOf(point: Point, catalog: Catalog): { plan: Plan; params: Row['params']; engine: EngineOptions } {
  const workload = byName('workload', catalog.workloads, point.workload);
  const strategy = point.strategy === null ? undefined : byName('strategy', catalog.strategies, point.strategy);
  const lock = byName('lock', catalog.locks, point.lock ?? workload.lock);
  const given = Object.entries(point.params);
  const own = Object.fromEntries(given.filter(([name]) => !name.startsWith(MACHINE_PREFIX)));
  const values = resolveParameters({ ...workload.parameters, ...TUNING }, own);
  const { cores, machine } = point;
  const heapKilobytes = heapFor(workload, lock);
  const bench = new Bench({ cores, machine, strategy, lock, tuning: values, heapKilobytes, parts: catalog });
  const parameters = Object.fromEntries(Object.entries(values).filter(([name]) => name in workload.parameters));
  const dotted = Object.fromEntries(given.filter(([name]) => name.includes('.')));
  const maker = (): string => describeFunction(`The plan of ${workload.name}`, workload.plan);
  const plan = checkedPlan(workload.plan(bench, parameters), maker);
  const guess = DEFAULT_WATCHDOG + (DELAYS_PER_OPERATION + plan.image.cores.length) * (plan.operationCycles ?? 0);
  const purity = plan.image instanceof System ? purityOf(workload, strategy ? [lock, strategy] : [lock], catalog) : {};
  return {
    plan,
    params: { ...parameters, ...dotted },
    engine: { memoise: values['engine.memoise'], ...purity, watchdog: values['engine.watchdog'] || guess },
  };
}

function execute(
  plan: Plan,
  point: Point,
  { observe, untilAtRest, ...options }: MeasureOptions,
): TimedResult & Pick<TimedEngine, 'memoised'> {
  const workers = plan.workers ?? plan.image.cores.length;
  const quota = { warmUp: Math.ceil(point.ops * WARM_UP) * workers, measured: point.ops * workers };
  const engine = new TimedEngine(plan.image, {
    machine: point.machine,
    seed: point.seed,
    quota: untilAtRest ? undefined : quota,
    preemption: plan.preemption,
    observer: observe?.(plan.image.memory),
    ...options,
  });
  const result = { ...engine.run(), memoised: engine.memoised };
  if (result.violation && result.violation.rule !== STRANDED) return result;
  // With every core idle the kernel can be inspected, and a broken invariant says more than the symptom.
  return { ...result, violation: finalViolation(plan, result) ?? result.violation };
}

function finalViolation(plan: Plan, { violation, results }: TimedResult): Violation | undefined {
  try {
    if (plan.image instanceof System) plan.image.inspectAtRest();
    if (!violation) plan.verify?.(plan.image.memory, results);
  } catch (thrown) {
    if (thrown instanceof InputError) throw thrown;
    return asViolation(thrown);
  }
}

/** A hang has no faulting core, but a plug-in's syscall that was under way is the first suspect. */
function suspect(system: System): string {
  for (const core of system.cores.keys()) {
    const name = system.syscallOn(core);
    const syscall = system.kernel.syscalls.find((each) => each.name === name && !isBuiltIn(each));
    if (syscall) return ` (core ${core}, in ${name}, defined at ${placeOf(syscall.origin)})`;
  }
  return '';
}

function describeViolation({ violation, faultingCore }: TimedResult, { image }: Plan): string | undefined {
  if (!violation) return undefined;
  const what = `${violation.rule}: ${violation.message}`;
  if (faultingCore === undefined)
    return what + (lineOfSlip(violation) || (image instanceof System ? suspect(image) : ''));
  const syscall = image instanceof System && image.syscallOn(faultingCore);
  return what + whereabouts(faultingCore, syscall, placeOfViolation(violation));
}

/** Runs one point on the timed engine. */
export function measure(point: Point, catalog: Catalog, options: MeasureOptions = {}): Row {
  const { plan, params, engine } = planOf(point, catalog);
  const result = execute(plan, point, { ...engine, ...options });
  // Recording every instruction's source is slow, so a run is repeated with it only for a fault that needs that.
  if (NEED_SOURCES.includes(result.violation?.rule ?? '') && !options.recordSources)
    return measure(point, catalog, { untilAtRest: options.untilAtRest, recordSources: true });
  // A memoised run knows no source lines, so a hang is run again on the generators to say where it is.
  if (result.violation?.rule === 'livelock' && result.memoised) {
    const rerun = measure(point, catalog, { ...options, memoise: false });
    if (!rerun.valid) return rerun;
  }

  const onOneCore = (): TimedResult => {
    const alone = { ...point, cores: 1, ops: BASELINE_OPS };
    return execute(planOf(alone, catalog).plan, alone, engine);
  };
  const violation = describeViolation(result, plan);
  const extra = violation ? {} : (plan.metrics?.(result, onOneCore) ?? {});
  const { workload, machine, strategy, lock, seed, ops } = point;
  const cores = plan.image.cores.length;
  return {
    workload,
    machine: machine.name,
    strategy,
    lock,
    cores,
    params,
    seed,
    ops,
    valid: violation === undefined,
    ...(violation && { violation }),
    metrics: metricsOf(result, machine, plan.workers ?? cores, extra),
  };
}
