import type { Effect } from '../../htm/rules.ts';
import type { Distribution } from '../../support/random.ts';
import { strayTrap, strayXend } from '../instruction-faults.ts';
import { type Instruction, mayFailSpuriously, NESTED, Phase, STARTED } from '../instruction.ts';
import { noteIn } from '../notes.ts';
import { isAccess, Op, rtmEventOf } from '../operations.ts';
import { LONGEST_INSTANT } from '../run-limits.ts';
import { Interrupt } from '../vectors.ts';
import { Violation } from '../violation.ts';
import { CoreState } from './core-state.ts';
import { Activity } from './counters.ts';
import { drainsStores, fixedCost } from './instruction-costs.ts';
import { access, miss, spin } from './load-store.ts';
import { RunState } from './machine.ts';
import type { TableExecutor } from './table-interpreter.ts';
import {
  allowInterrupt,
  endProgram,
  enterKernel,
  enterUser,
  halt,
  interrupt,
  maskInterrupts,
  standAside,
} from './traps.ts';

/** Runs one core's program, and decodes its instructions. */
export class Core extends CoreState implements TableExecutor {
  private instant = 0;
  private instructionsAtOnce = 0;
  private lastOperationAt = 0;

  /** Runs until the core must wait for time to pass elsewhere. */
  takeTurn(horizon: number): void {
    if (this.state !== RunState.Ready) this.wakeUp();
    this.horizon = horizon;
    this.updateLimit();
    if (this.rtm.pendingAbort) this.deliverAbort();
    while (this.state === RunState.Ready && this.position < 0) {
      const { current } = this;
      const { instruction } = current;
      if (instruction.phase === Phase.Pending && !this.execute(instruction)) continue;
      current.resume();
      if (current.finished) endProgram(this);
    }
  }

  execute(instruction: Instruction): boolean {
    const { op, address } = instruction;
    if (this.stopsBefore(op)) return false;
    if (!isAccess(op) || op === Op.Spin) return this.executeOther(instruction);
    if (!this.coherence.hit(this.id, address >>> this.lineShift, op !== Op.Load, this.clock)) {
      return miss(this, address, op !== Op.Load);
    }
    this.counters.hits++;
    return access(this, instruction) || this.deliverAbort();
  }

  stopsBefore(op: Op): boolean {
    // A generator issues no Loop, so nothing may come between one and the end of its program.
    if (this.clock < this.limit || op === Op.Loop) return false;
    this.reachLimit();
    return true;
  }

  private wakeUp(): void {
    if (this.state === RunState.Working) this.current.instruction.operand -= this.due - this.clock;
    this.clock = this.due;
    this.state = RunState.Ready;
  }

  private reachLimit(): void {
    if (this.clock >= this.horizon) this.machine.scheduleTurn(this, this.clock);
    else if (this.rtm.depth > 0) this.abortNow('interrupt');
    else if (this.preemption) standAside(this, this.preemption.duration);
    else interrupt(this);
  }

  private executeOther(instruction: Instruction): boolean {
    this.watchForStandstill();
    const effect = this.rtm.effectOf(rtmEventOf(instruction.op));
    if (effect !== 'none') return this.affectTransaction(effect, instruction);
    switch (instruction.op) {
      case Op.Spin:
        return spin(this, instruction);
      case Op.Work:
        return this.work(instruction);
      case Op.SendIpi:
        this.state = RunState.SendingIpi;
        this.machine.scheduleEffect(this, this.clock + this.config.interconnect.reach);
        return false;
      case Op.EnterUser:
        return enterUser(this, instruction.operand);
      case Op.Trap:
        if (this.current === this.kernel) throw strayTrap();
        instruction.phase = Phase.Finished;
        return enterKernel(this, instruction.operand);
      case Op.Halt:
        return halt(this, instruction);
      case Op.AllowInterrupt:
        return allowInterrupt(this, instruction);
      case Op.MaskInterrupts:
        return maskInterrupts(this, instruction.operand !== 0);
      case Op.Allocate:
      case Op.Free:
        return this.useHeap(instruction);
      case Op.SetTimer:
        this.interrupts.arriveAt(Interrupt.Timeout + instruction.second, this.clock + instruction.operand);
        this.machine.expectDelay(instruction.operand);
        this.updateLimit();
        return true;
      case Op.Fault:
        throw instruction.payload;
    }
    if (drainsStores(instruction.op)) this.clock = this.drainStores(this.clock);
    const cycles = fixedCost(instruction, this.config);
    return cycles === undefined ? this.executeFree(instruction) : this.take(cycles);
  }

  /** The instructions that take no time. */
  private executeFree(instruction: Instruction): boolean {
    const { measurement } = this.machine;
    switch (instruction.op) {
      case Op.Waiting:
        this.switchTo(instruction.operand ? Activity.Waiting : this.workActivity);
        break;
      case Op.Now:
        instruction.value = instruction.operand === 0 ? this.clock : this.interrupts.raisedAt(instruction.operand - 1);
        break;
      case Op.PollInterrupts:
        instruction.value = Number(this.interrupts.nextAt <= this.clock);
        break;
      case Op.Random:
        instruction.value = mayFailSpuriously(instruction) ? 0 : this.random.below(instruction.operand);
        break;
      case Op.Test:
        instruction.value = this.rtm.depth > 0 ? 1 : 0;
        break;
      case Op.Note:
        this.observer?.note?.(this.id, this.clock, noteIn(instruction));
        break;
      case Op.Count:
        measurement.count(instruction.label);
        break;
      case Op.Sample:
        measurement.sample(instruction.label, instruction.operand, this.id, this.clock);
        break;
      case Op.Operation:
        return this.completeOperation(instruction);
    }
    return true;
  }

  private watchForStandstill(): void {
    if (this.instant !== this.clock) {
      this.instant = this.clock;
      this.instructionsAtOnce = 0;
      return;
    }
    this.instructionsAtOnce++;
    if (this.instructionsAtOnce > LONGEST_INSTANT)
      throw new Violation('livelock', 'is in a loop that takes no simulated time: wait with cpu.work or cpu.spinUntil');
  }

  private work(instruction: Instruction): boolean {
    if (instruction.label !== '') {
      // Drawn once: what is left after an interrupt is carried on as it is.
      const { operand, label } = instruction;
      instruction.operand = label === 'loop' ? this.noisy(operand) : this.random.cycles(operand, label as Distribution);
      instruction.label = '';
      if (this.overlapped > 0) this.hideStores(instruction);
      this.machine.expectDelay(instruction.operand);
    }
    const end = this.clock + instruction.operand;
    if (end < this.limit || !(this.interruptible || this.rtm.depth > 0)) return this.take(instruction.operand);
    return this.waitUntil(RunState.Working, end);
  }

  private hideStores(work: Instruction): void {
    const hidden = Math.min(this.overlapped, work.operand);
    this.overlapped -= hidden;
    work.operand -= hidden;
  }

  private noisy(cycles: number): number {
    const { loopNoise } = this.config.instructions;
    return Math.round(loopNoise === 0 ? cycles : cycles * (1 + loopNoise * (2 * this.random.fraction() - 1)));
  }

  private waitsForEarlierCores(): boolean {
    if (this.machine.isEarliest(this)) return false;
    this.machine.scheduleTurn(this, this.clock);
    return true;
  }

  private useHeap(instruction: Instruction): boolean {
    if (this.waitsForEarlierCores()) return false;
    if (instruction.op === Op.Free) this.heap.free(this.id, instruction);
    else instruction.value = this.heap.allocate(this.id, instruction);
    return true;
  }

  private completeOperation(instruction: Instruction): boolean {
    if (this.waitsForEarlierCores()) return false;
    const { measurement } = this.machine;
    this.counters.operations++;
    measurement.sample('operation', this.clock - this.lastOperationAt, this.id, this.clock);
    this.lastOperationAt = this.clock;
    instruction.value = measurement.completeOperation(this.id, this.clock) ? 1 : 0;
    this.horizon = Math.min(this.horizon, measurement.boundary);
    this.updateLimit();
    return true;
  }

  private affectTransaction(effect: Exclude<Effect, 'none'>, instruction: Instruction): boolean {
    const { rtm } = this;
    switch (effect) {
      case 'fault':
        throw strayXend();
      case 'start':
        rtm.depth = 1;
        instruction.value = STARTED;
        // A kernel takes its ticks as interrupts. Without one they cost nothing, but still end a transaction.
        this.setAbortTime(this.machine.bare ? this.interrupts.tickAfter(this.clock) : Infinity);
        this.clock = rtm.open(this.clock);
        if (this.config.rtm.alwaysAbort) this.abortNow('instruction');
        return true;
      case 'nest':
        rtm.depth++;
        instruction.value = NESTED;
        return true;
      case 'unnest':
        rtm.depth--;
        return true;
      case 'commit':
        this.clock = rtm.commit(this.clock);
        this.setAbortTime(Infinity);
        return true;
      default:
        return this.abortNow(effect, effect === 'explicit' ? instruction.operand : 0);
    }
  }
}
