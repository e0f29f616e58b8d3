import { expect, it } from 'vitest';
import { syscalls } from '../../kernel/syscalls/index.ts';
import { defineLock } from '../../locks/lock.ts';
import { tas } from '../../locks/tas.ts';
import { again } from '../../machine/cpu.ts';
import { haswell } from '../../machine/presets/haswell.ts';
import { defineWorkload } from '../../workloads/workload.ts';
import { machineWith } from '../support/machine.ts';
import { rowOf } from '../support/rows.ts';

/** The rows of some threads on one core, with memoising and without. */
function bothWays(populate, point = {}) {
  const plan = (bench) => ({ image: bench.boot((system) => populate(system, system.cnode(4))) });
  const plugins = [{ workloads: [defineWorkload({ name: 'mine', description: 'a test', kernel: true, plan })] }];
  return [true, false].map((memoise) =>
    rowOf('mine', { strategy: 'bkl', cores: 1, plugins, ...point, options: { memoise } }),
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

it('refuses a lock whose token cannot be told from another', () => {
  function create(setup) {
    const inner = tas.create(setup);
    function* acquire(cpu) {
      yield* inner.acquire(cpu);
      return new Map();
    }
    return { ...inner, acquire };
  }
  const plugins = [{ locks: [defineLock({ name: 'mine', description: 'a test', create })] }];
  expect(rowOf('ipc', { strategy: 'bkl', lock: 'mine', plugins }).violation).toMatch(/must return plain data/);
});
