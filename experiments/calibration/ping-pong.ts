import type { MachineConfig } from '../../machine/config.ts';
import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import { Memory } from '../../machine/memory.ts';
import { struct, word } from '../../machine/struct.ts';
import { TimedEngine } from '../../machine/timed/engine.ts';

const Flag = struct('flag', { turn: word('sync') });
const ROUND_TRIPS = 100;

/** What core-to-core-latency measures: half the time in which thread 0 and `partner` each flip one flag, in nanoseconds. */
export function pingPong(machine: MachineConfig, partner: number): number {
  const memory = new Memory();
  const flag = memory.allocate(Flag);
  function* flip(cpu: Cpu, from: number): Task {
    while ((yield* cpu.compareExchange(flag, Flag.turn, from, 1 - from)) !== from);
  }
  function* play(cpu: Cpu): Task<number> {
    if (cpu.id !== 0 && cpu.id !== partner) return 0;
    const side = cpu.id === 0 ? 0 : 1;
    // The first turn fetches the line from memory.
    for (let trip = 0; trip < 2; trip++) yield* flip(cpu, side);
    const start = yield* cpu.now();
    for (let trip = 0; trip < ROUND_TRIPS; trip++) yield* flip(cpu, side);
    return (yield* cpu.now()) - start;
  }
  const cores = Array.from({ length: partner + 1 }, () => play);
  const { results, violation } = new TimedEngine({ memory, cores }, { machine, seed: 1 }).run();
  if (violation) throw violation;
  return Number(results[0]) / (2 * ROUND_TRIPS) / machine.gigahertz;
}
