// The public API. test/api.test.ts pins these names, and docs/extending.md describes them.

// Running things
export { assertPass } from './check/assert-pass.ts';
export { check, type CheckOptions, type CheckResult } from './check/check.ts';
export type { Counterexample } from './check/counterexample/counterexample.ts';
export { fuzz, type FuzzOptions, type FuzzResult } from './check/fuzz/fuzz.ts';
export { defineExperiment, type Experiment, type MachineSpec, type Sweep } from './experiments/experiment.ts';
export type { Results } from './experiments/results.ts';
export type { Row } from './experiments/row.ts';
export { run, runExperiment, type RunOptions } from './experiments/run.ts';
export { runSystem, type RunSystemOptions, type SystemAtRest } from './experiments/run-system.ts';
export { InputError } from './support/errors.ts';

// Plug-ins
export { definePlugin, type Plugin } from './plugins/catalog.ts';
export { defineScenario } from './plugins/scenario.ts';
export { defineInvariant } from './kernel/invariants/invariant.ts';
export { defineObjectType, weakThread } from './kernel/interface/object-type.ts';
export { defineRemoteFunction } from './kernel/interface/remote-function.ts';
export { defineStrategy, type KernelEntry, type ObjectLocks, Restart } from './kernel/strategies/strategy.ts';
export { defineSyscall } from './kernel/interface/syscall.ts';
export { defineLock, type Lock } from './locks/lock.ts';
export { defineStructure } from './structures/structure.ts';
export type { Bench } from './workloads/bench.ts';
export { parameter } from './workloads/parameters.ts';
export { defineWorkload } from './workloads/workload.ts';

// Simulated code
export { AbortStatus, abortCode, COMMITTED } from './htm/status.ts';
export { elide } from './locks/elision.ts';
export { type Again, again } from './machine/control-flow.ts';
export type { Cpu } from './machine/cpu.ts';
export type { MemoryOrder } from './machine/issuer.ts';
export { perCore } from './machine/variables/per-core.ts';
export { Interrupt } from './machine/vectors.ts';
export { ensure } from './machine/violation.ts';
export type { Task } from './machine/instruction.ts';
export {
  array,
  byteOf,
  type Field,
  halfOf,
  NULL,
  type Pointer,
  pointer,
  signedWord,
  struct,
  word,
} from './machine/struct.ts';

// The kernel
export { type Cap, Rights, type SyscallResult } from './kernel/interface/abi.ts';
export { fail, type Outcome } from './kernel/interface/outcome.ts';
export { arg } from './kernel/interface/arguments.ts';
export type { SystemBuilder } from './kernel/boot/builder.ts';
export type { HandlerContext as KernelContext } from './kernel/interface/handler-context.ts';
export { Endpoint, EndpointState, Notification, NotificationState, Tcb, ThreadState } from './kernel/layout/objects.ts';
export type { HandlerModel as KernelModel } from './kernel/spec/handler-model.ts';
export type { KernelState } from './kernel/spec/state.ts';
export { syscalls } from './kernel/syscalls/index.ts';
export type { User } from './kernel/interface/user.ts';
