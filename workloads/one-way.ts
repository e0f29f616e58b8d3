import type { BootObject, SystemBuilder } from '../kernel/boot/builder.ts';
import type { User } from '../kernel/interface/user.ts';
import { syscalls } from '../kernel/syscalls/index.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { type Pointer, struct, word } from '../machine/struct.ts';
import { addDriver } from './driver.ts';
import { parameter } from './parameters.ts';
import { defineWorkload } from './workload.ts';

const { Signal, Wait, Yield } = syscalls;

/** What the two threads share. `started` has the low 32 bits of the clock. */
const Stopwatch = struct('stopwatch', { started: word('sync'), isOver: word('sync') });
/** Below a driver's. */
const LOW = 50;
const HIGH = 100;
const CYCLES_BETWEEN_INTERRUPTS = 20_000;

interface Setting {
  readonly system: SystemBuilder;
  readonly stopwatch: Pointer<'stopwatch'>;
  readonly cspace: BootObject<'cnode'>;
  /** Adds a thread that repeats a step until the run is over. */
  loop(priority: number, step: (user: User) => Task<unknown>): void;
}

/** Records one path that began at `started`. Returns 1 while the run needs more. */
function* lap(cpu: Cpu, stopwatch: Pointer<'stopwatch'>, started: number, ended: number): Task<number> {
  yield* cpu.sample('path', (ended - started) >>> 0);
  const more = yield* cpu.completeOperation();
  if (!more) yield* cpu.store(stopwatch, Stopwatch.isOver, 1);
  return more;
}

function* start({ cpu }: User, stopwatch: Pointer<'stopwatch'>): Task {
  yield* cpu.store(stopwatch, Stopwatch.started, (yield* cpu.now()) >>> 0);
}

function* stop({ cpu }: User, stopwatch: Pointer<'stopwatch'>): Task {
  const ended = yield* cpu.now();
  yield* lap(cpu, stopwatch, yield* cpu.load(stopwatch, Stopwatch.started), ended);
}

const PATHS = {
  /** Nobody waits, so the caller goes on. */
  signal({ system, stopwatch, cspace, loop }: Setting): void {
    const cap = system.grant(cspace, system.notification());
    loop(LOW, function* signal(user) {
      yield* start(user, stopwatch);
      yield* user.syscall(Signal, { cap });
      yield* stop(user, stopwatch);
    });
  },

  /** A signal to a more urgent thread, until that thread runs. */
  wake({ system, stopwatch, cspace, loop }: Setting): void {
    const cap = system.grant(cspace, system.notification());
    loop(HIGH, function* wait(user) {
      yield* user.syscall(Wait, { cap });
      yield* stop(user, stopwatch);
    });
    loop(LOW, function* signal(user) {
      yield* start(user, stopwatch);
      yield* user.syscall(Signal, { cap });
    });
  },

  yield({ stopwatch, loop }: Setting): void {
    function* giveWay(user: User): Task {
      yield* start(user, stopwatch);
      yield* user.syscall(Yield, {});
      yield* stop(user, stopwatch);
    }
    loop(LOW, giveWay);
    loop(LOW, giveWay);
  },

  /** From a device's interrupt, which stops a busy thread, until its driver runs. */
  irq({ system, stopwatch, cspace, loop }: Setting): void {
    const device = { core: 0, every: CYCLES_BETWEEN_INTERRUPTS, distribution: 'constant' } as const;
    addDriver(system, cspace, device, function* serve({ cpu }, line) {
      const ended = yield* cpu.now();
      return yield* lap(cpu, stopwatch, yield* cpu.raisedAt(line), ended);
    });
    loop(LOW, ({ cpu }) => cpu.work(1000));
  },
};

/** The short paths that sel4bench times besides IPC. Only core 0 takes part. */
export const oneWay = defineWorkload({
  name: 'one-way',
  description: 'one path into the kernel and out again, on core 0',
  kernel: true,
  parameters: {
    path: parameter.choice('which one', ['signal', 'wake', 'yield', 'irq']),
    spaces: parameter.choice('the threads have one address space, or one each', ['shared', 'separate']),
  },
  plan(bench, { path, spaces }) {
    const stopwatch = bench.memory.allocate(Stopwatch);
    const image = bench.boot((system) => {
      const cspace = system.cnode(2);
      // By default a thread's address space has the thread's own number, so this is the first thread's.
      const addressSpace = spaces === 'shared' ? 1 : undefined;
      function loop(priority: number, step: (user: User) => Task<unknown>): void {
        function* program(user: User): Task {
          while (!(yield* user.cpu.load(stopwatch, Stopwatch.isOver))) yield* step(user);
        }
        system.thread({ cspace, priority, addressSpace, program });
      }
      PATHS[path]({ system, stopwatch, cspace, loop });
    });
    return {
      image,
      workers: 1,
      operationCycles: CYCLES_BETWEEN_INTERRUPTS,
      metrics: ({ histograms }) => ({ pathCycles: histograms.path?.mean ?? 0 }),
    };
  },
});
