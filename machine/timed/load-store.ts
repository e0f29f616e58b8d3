import { FLAG_RAISED, type Instruction, Order, Phase, spinEnds, valueAfter } from '../instruction.ts';
import { isWrite, Op } from '../operations.ts';
import { NO_LINE } from './cache.ts';
import type { CoreState } from './core-state.ts';
import { orderingCost } from './instruction-costs.ts';
import { RunState } from './machine.ts';

// A core's accesses to memory, and what other cores' accesses do to it.

/** The interconnect serves its miss `now`, and the line gets here at `arrives`. */
export function receiveLine(core: CoreState, now: number, arrives: number): void {
  const { instruction } = core.current;
  if (instruction.op === Op.Store && core.config.l1.storeBuffer && core.rtm.depth === 0) core.bufferStore(now, arrives);
  else core.clock = arrives;
  core.state = RunState.Ready;
  if (core.rtm.pendingAbort || core.missAddress !== instruction.address) return;
  if (!access(core, instruction)) return;
  if (instruction.op !== Op.Spin || leavesSpin(core, instruction)) instruction.phase = Phase.Finished;
}

/** Another core's request for a line has reached this one. */
export function snoop(core: CoreState, line: number, requester: CoreState, now: number): void {
  const { missWrites, missAddress } = requester;
  if (core.rtm.depth > 0 && core.rtm.conflictsWith(line, missWrites)) {
    core.rtm.rollBack('conflict', 0, missAddress, requester.id);
    cutWorkShort(core, now);
  } else if (core.state === RunState.Parked && (line === core.watchedLine || line === core.watchedFlagLine)) {
    // The spin loop is at some point of its turn.
    const noticed = now + core.random.below(core.config.instructions.pause + core.loadCycles);
    core.watchedLine = NO_LINE;
    core.watchedFlagLine = NO_LINE;
    core.wakeBy(noticed);
  }
}

/** Its own miss, or a sibling's, has pushed a line out of L1. */
export function evict(core: CoreState, line: number, now: number): void {
  if (core.rtm.depth === 0 || !core.rtm.hasWritten(line)) return;
  core.rtm.rollBack('capacity', 0, line << core.lineShift);
  cutWorkShort(core, now);
}

function cutWorkShort(core: CoreState, now: number): void {
  if (core.state === RunState.Working) core.machine.scheduleTurn(core, Math.max(now, core.clock));
}

export function miss(core: CoreState, address: number, write: boolean): false {
  core.missAddress = address;
  core.missWrites = write;
  if (core.siblingReach === 0) return request(core);
  core.state = RunState.AskingSibling;
  core.machine.scheduleEffect(core, core.clock + core.siblingReach);
  return false;
}

/** Sends a miss out of the core. */
export function request(core: CoreState): false {
  const { reach, jitter } = core.config.interconnect;
  core.state = RunState.Requesting;
  core.machine.scheduleEffect(core, core.clock + reach + core.random.below(jitter + 1));
  return false;
}

/** Does an access whose line is in the cache. False if that overflowed a transaction. */
export function access(core: CoreState, instruction: Instruction): boolean {
  const { op, address } = instruction;
  const { rtm } = core;
  const fits = rtm.depth === 0 || rtm.track(address >>> core.lineShift, isWrite(op));
  if (core.observer !== undefined) core.observer.access?.(core.id, core.clock, address, isWrite(op));
  if (instruction.order !== Order.Relaxed) core.clock += orderingCost(instruction, core.config);
  if (!fits) {
    rtm.rollBack('capacity', 0, address);
    return false;
  }
  if (rtm.depth > 0) return accessSpeculatively(core, instruction);
  const { words, heap } = core;
  if (address >= heap.checkedFrom) heap.check(instruction);
  if (op === Op.Store) {
    words[address >>> 2] = valueAfter(instruction, words[address >>> 2]);
    core.clock += core.storeCycles;
  } else if (op === Op.Load || op === Op.Spin) {
    instruction.value = words[address >>> 2];
    core.clock += core.loadCycles;
  } else {
    core.clock = core.drainStores(core.clock);
    instruction.value = words[address >>> 2];
    words[address >>> 2] = valueAfter(instruction, instruction.value);
    core.clock += core.config.instructions.atomic;
  }
  return true;
}

function accessSpeculatively(core: CoreState, instruction: Instruction): boolean {
  const { op, address } = instruction;
  const { rtm } = core;
  if (op === Op.Store) {
    rtm.write(address, valueAfter(instruction, rtm.read(address, core.words[address >>> 2])));
    core.clock += core.storeCycles;
    return true;
  }
  instruction.value = rtm.read(address, core.words[address >>> 2]);
  if (isWrite(op)) rtm.write(address, valueAfter(instruction, instruction.value));
  core.clock += isWrite(op) ? core.config.instructions.atomic : core.loadCycles;
  return true;
}

export function spin(core: CoreState, instruction: Instruction): boolean {
  const { address, second: flagAddress } = instruction;
  const line = address >>> core.lineShift;
  if (!core.coherence.hit(core.id, line, false, core.clock)) return miss(core, address, false);
  core.counters.hits++;
  if (!access(core, instruction)) return core.deliverAbort();
  if (leavesSpin(core, instruction)) return true;
  if (core.rtm.effectOf('PAUSE') === 'instruction') return core.abortNow('instruction');
  if (flagAddress !== 0) {
    if (!core.coherence.hit(core.id, flagAddress >>> core.lineShift, false, core.clock))
      return miss(core, flagAddress, false);
    instruction.value = FLAG_RAISED;
    if (core.words[flagAddress >>> 2] !== 0) return core.take(core.loadCycles);
  }
  core.overlapped = 0;
  core.watchedLine = line;
  core.watchedFlagLine = flagAddress >>> core.lineShift;
  return core.waitUntil(RunState.Parked, Infinity);
}

/** A spin's operand says whether it has gone round. */
function leavesSpin(core: CoreState, instruction: Instruction): boolean {
  const ends = spinEnds(instruction, instruction.value);
  if (!ends) instruction.operand = 1;
  else if (instruction.operand === 1) core.clock += core.config.instructions.spinExit;
  return ends;
}
