import { expect, it } from 'vitest';
import { defineObjectType } from '../../../kernel/interface/object-type.ts';
import { defineSyscall } from '../../../kernel/interface/syscall.ts';
import { syscalls } from '../../../kernel/syscalls/index.ts';
import { defineLock } from '../../../locks/lock.ts';
import { tas } from '../../../locks/tas.ts';
import { again } from '../../../machine/control-flow.ts';
import { haswell } from '../../../machine/presets/haswell.ts';
import { defineWorkload } from '../../../workloads/workload.ts';
import { machineWith } from '../../support/machine.ts';
import { rowOf } from '../../support/rows.ts';

/** The rows of some threads on one core, with memoising and without. */
function bothWays(populate, point = {}) {
  const plan = (bench) => ({ image: bench.boot((system) => populate(system, system.cnode(4))) });
  const plugins = [{ workloads: [defineWorkload({ name: 'mine', description: 'a test', kernel: true, plan })] }];
  return [true, false].map((memoise) =>
    rowOf('mine', {
      strategy: 'bkl',
      cores: 1,
      plugins,
      ...point,
      options: { memoise, pure: { cores: true, threads: true } },
    }),
  );
}

it('a thread that has ended only ends again when it is resumed', () => {
  const [memoised, plain] = bothWays((system, cspace) => {
    const tcb = system.grant(cspace, system.thread({ cspace, priority: 101, program: ({ cpu }) => cpu.count('ran') }));
    system.thread({
      cspace,
      *program(user) {
        do yield* user.syscall(syscalls.Resume, { tcb });
        while (yield* user.cpu.completeOperation());
      },
    });
  });
  expect(memoised).toEqual({ ...plain, valid: true });
});

it('no tick comes between an empty last round and the end of a thread', () => {
  function* round(cpu, done) {
    if (done === 3) return;
    yield* cpu.completeOperation();
    yield* cpu.switchAddressSpace();
    return again(done + 1);
  }
  function populate(system, cspace) {
    for (let thread = 0; thread < 30; thread++)
      system.thread({ cspace, program: ({ cpu }) => cpu.retry((done) => round(cpu, done)) });
  }
  const machine = machineWith({ interrupts: { tickMicroseconds: 1 } }, haswell);
  for (let seed = 1; seed <= 10; seed++) {
    const [memoised, plain] = bothWays(populate, { machine, seed, ops: 60 });
    expect(memoised).toEqual(plain);
  }
});

it('a hang is told in the same words', () => {
  const [memoised, plain] = bothWays((system, cspace) => {
    function* idle(cpu) {
      yield* cpu.now();
      return again();
    }
    system.thread({ cspace, program: ({ cpu }) => cpu.retry(() => idle(cpu)) });
  });
  expect(memoised.violation).toMatch(/takes no simulated time/);
  expect(memoised).toEqual(plain);
});

it("a plug-in's lock runs as a generator, so what it keeps in a variable counts", () => {
  function create(setup) {
    const inner = tas.create(setup);
    let acquisitions = 0;
    function* acquire(cpu) {
      yield* cpu.work(10 * acquisitions++);
      yield* inner.acquire(cpu);
    }
    return { ...inner, acquire };
  }
  const point = { strategy: 'bkl', lock: 'mine', plugins: [{ locks: [defineLock({ name: 'mine', create })] }] };
  expect(rowOf('ipc', point)).toEqual({ ...rowOf('ipc', { ...point, options: { memoise: false } }), valid: true });
});

it("a plug-in's handler runs for every call, and its workload is planned once", () => {
  const seen = { plans: 0, calls: 0, operations: 0 };
  const Tally = defineSyscall({ name: 'Tally', handler: (k) => k.cpu.work(++seen.calls && 1) });
  function* program(user) {
    do {
      yield* user.syscall(Tally, {});
      seen.operations++;
    } while (yield* user.cpu.completeOperation());
  }
  function plan(bench) {
    seen.plans++;
    return { image: bench.boot((system) => system.thread({ cspace: system.cnode(), program })) };
  }
  const plugins = [{ syscalls: [Tally], workloads: [defineWorkload({ name: 'mine', kernel: true, plan })] }];
  rowOf('mine', { strategy: 'bkl', cores: 1, ops: 100, plugins });
  expect(seen).toEqual({ plans: 1, calls: 121, operations: 121 });
});

it("a plug-in's hook runs every time, though the plug-in has no syscall", () => {
  let calls = 0;
  const Watcher = defineObjectType(
    'watcher',
    {},
    {
      *destroy() {
        calls++;
      },
    },
  );
  function populate(system) {
    const cspace = system.cnode(4);
    const untyped = system.grant(cspace, system.untyped(8));
    const cnode = system.grant(cspace, cspace);
    function* program(user) {
      do {
        yield* user.syscall(syscalls.Retype, { untyped, type: 'watcher', cnode, offset: 9 });
        yield* user.syscall(syscalls.Delete, { slot: 9 });
      } while (yield* user.cpu.completeOperation());
    }
    system.thread({ cspace, program });
  }
  const plan = (bench) => ({ image: bench.boot(populate) });
  const plugins = [{ objectTypes: [Watcher], workloads: [defineWorkload({ name: 'mine', kernel: true, plan })] }];
  expect(rowOf('mine', { strategy: 'bkl', cores: 1, ops: 200, plugins }).valid).toBe(true);
  expect(calls).toBeGreaterThanOrEqual(200);
});
