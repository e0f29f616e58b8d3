import type { Lock } from '../locks/lock.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { type Pointer, struct, word } from '../machine/struct.ts';
import { ensure } from '../machine/violation.ts';
import { parameter } from './parameters.ts';
import { defineWorkload } from './workload.ts';

// Nothing here is Exim's code. The total is Exim's measured time for a message on one core (450 a second at 2.4 GHz),
// the number of path lookups is fitted to where Exim collapsed, and the split between phases is made up.
const MESSAGE_CYCLES = 5_300_000;
const LOOKUPS = { acceptConnection: 6, spoolMessage: 8, forkDeliverer: 8, appendToMailbox: 8 };
const ALL_LOOKUPS = Object.values(LOOKUPS).reduce((sum, count) => sum + count);
const CYCLES_PER_LOOKUP = Math.round(MESSAGE_CYCLES / ALL_LOOKUPS);
const HASH_CYCLES = 200;
const MOUNTS = 8;

const Mount = struct('mount', { root: word() }, { align: 4 });

interface MountTable {
  readonly lock: Lock;
  readonly mounts: Pointer<'mount'>[];
}

/** Every path that crosses a mount point asks the table what is mounted there. */
function* lookUpMount(cpu: Cpu, { lock, mounts }: MountTable): Task {
  const index = yield* cpu.random(MOUNTS);
  const token = yield* lock.acquire(cpu);
  yield* cpu.work(HASH_CYCLES);
  const root = yield* cpu.load(mounts[index], Mount.root);
  yield* lock.release(cpu, token);
  ensure(root === index + 1, `mount ${index} has the wrong root, ${root}`);
}

/** A phase opens some paths, and works on each file. Its function takes the phase's name, which the profiler shows. */
function definePhase([name, paths]: [string, number]): (cpu: Cpu, table: MountTable) => Task {
  function* phase(cpu: Cpu, table: MountTable): Task {
    // Gaps are random, but come in pairs of fixed length: every message takes the same work, so short runs suffice.
    for (let path = 0; path < paths; path += 2) {
      const gap = yield* cpu.random(2 * CYCLES_PER_LOOKUP);
      for (const cycles of [gap, 2 * CYCLES_PER_LOOKUP - gap]) {
        yield* lookUpMount(cpu, table);
        yield* cpu.work(cycles);
      }
    }
  }
  return Object.defineProperty(phase, 'name', { value: name });
}

const PHASES = Object.entries(LOOKUPS).map(definePhase);

/** A synthetic mail server, one process for each core. Its proportions are fitted to Exim. */
export const mail = defineWorkload({
  name: 'mail',
  description: 'one delivered message, by a synthetic mail server whose proportions are fitted to Exim',
  lock: 'ticket',
  ops: 10,
  parameters: {
    table: parameter.choice('one mount table under one lock, or one for each core', ['global', 'per-core']),
  },
  plan(bench, { table }) {
    const { memory, cores } = bench;
    const tables = Array.from({ length: table === 'global' ? 1 : cores }, (_, core) => {
      const name = table === 'global' ? 'mountTable' : `mountTable#${core}`;
      const lock = bench.createLock(`${name}.lock`);
      const first = memory.allocateBlock(Mount, MOUNTS, name, memory.lineBytes);
      const mounts = Array.from(
        { length: MOUNTS },
        (_, index) => (first + index * Mount.layout.bytes) as Pointer<'mount'>,
      );
      mounts.forEach((mount, index) => memory.write(mount, Mount.root, index + 1));
      return { lock, mounts };
    });

    function* serveMail(cpu: Cpu): Task {
      const own = tables[cpu.id % tables.length];
      do {
        for (const phase of PHASES) yield* phase(cpu, own);
      } while (yield* cpu.completeOperation());
    }

    return {
      image: { memory, cores: Array.from({ length: cores }, () => serveMail) },
      operationCycles: MESSAGE_CYCLES,
    };
  },
});
