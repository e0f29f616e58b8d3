// A TLB shootdown. A core that changes a page table interrupts all others, and waits until each has flushed its TLB.
// If it waits for the lock with interrupts off, two cores that shoot at once deadlock: the holder waits for an answer
// that the other cannot give. The fix is to leave interrupts on until the lock is taken.
//
//   biglock check shootdown --plugin examples/shootdown.ts --set fixed=false,true
//   biglock run shootdown --plugin examples/shootdown.ts --cores 2,4,8,16
import {
  type Bench,
  type Cpu,
  definePlugin,
  defineScenario,
  defineWorkload,
  ensure,
  Interrupt,
  parameter,
  struct,
  type Task,
  word,
} from 'biglock';

const Shootdown = struct('shootdown', { isLocked: word('sync'), unanswered: word('sync') });
const PageTable = struct('pageTable', { version: word('sync') });
const Tlb = struct('tlb', { version: word('sync') });
const FLUSH_CYCLES = 200;

function build({ memory, cores }: Bench, fixed: boolean) {
  const shootdown = memory.allocate(Shootdown, { name: 'shootdown' });
  const table = memory.allocate(PageTable, { name: 'pageTable' });
  const tlbs = memory.allocateArray(Tlb, cores, { name: 'tlb' });

  function* flush(cpu: Cpu): Task {
    yield* cpu.work(FLUSH_CYCLES);
    yield* cpu.store(tlbs[cpu.id], Tlb.version, yield* cpu.load(table, PageTable.version));
  }

  function* onInterrupt(cpu: Cpu): Task {
    yield* flush(cpu);
    yield* cpu.fetchAdd(shootdown, Shootdown.unanswered, -1, 'release');
  }

  /** Returns the page table's new version. */
  function* shoot(cpu: Cpu): Task<number> {
    if (!fixed) yield* cpu.disableInterrupts();
    while (yield* cpu.exchange(shootdown, Shootdown.isLocked, 1, 'acquire'))
      yield* cpu.spinUntil(shootdown, Shootdown.isLocked, (isLocked) => !isLocked);
    yield* cpu.disableInterrupts();
    const version = 1 + (yield* cpu.fetchAdd(table, PageTable.version, 1));
    yield* cpu.store(shootdown, Shootdown.unanswered, cores - 1);
    // An IPI does not wait for earlier stores.
    yield* cpu.fence();
    for (let core = 0; core < cores; core++) if (core !== cpu.id) yield* cpu.sendIpi(core, Interrupt.RemoteCall);
    yield* flush(cpu);
    yield* cpu.spinUntil(shootdown, Shootdown.unanswered, (count) => count === 0, 'acquire');
    yield* cpu.store(shootdown, Shootdown.isLocked, 0, 'release');
    yield* cpu.enableInterrupts();
    return version;
  }

  return { shoot, onInterrupt, tlbs };
}

const scenario = defineScenario({
  name: 'shootdown',
  description: 'every core shoots once, and must then find no TLB out of date',
  parameters: { fixed: parameter.flag('wait for the lock with interrupts on', true) },
  setUp(bench, { fixed }) {
    const { shoot, onInterrupt, tlbs } = build(bench, fixed);
    function* program(cpu: Cpu): Task {
      const version = yield* shoot(cpu);
      for (const tlb of tlbs) ensure((yield* cpu.load(tlb, Tlb.version)) >= version, 'a TLB is out of date');
    }
    return { image: { memory: bench.memory, cores: tlbs.map(() => program), onInterrupt } };
  },
});

const workload = defineWorkload({
  name: 'shootdown',
  description: 'one shootdown by core 0, while the others are idle',
  plan(bench) {
    const { shoot, onInterrupt, tlbs } = build(bench, true);
    function* program(cpu: Cpu): Task {
      if (cpu.id !== 0) return;
      do yield* shoot(cpu);
      while (yield* cpu.completeOperation());
    }
    return { image: { memory: bench.memory, cores: tlbs.map(() => program), onInterrupt }, workers: 1 };
  },
});

export default definePlugin({ scenarios: [scenario], workloads: [workload] });
