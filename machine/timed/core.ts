import { type Effect, effectOf } from '../../htm/rules.ts';
import type { Distribution } from '../../support/random.ts';
import { Interrupt } from '../cpu.ts';
import { strayTrap, strayXend } from '../instruction-faults.ts';
import { type Instruction, NESTED, Op, Phase, STARTED } from '../instruction.ts';
import { Violation } from '../violation.ts';
import { CoreState } from './core-state.ts';
import { Activity } from './counters.ts';
import { fixedCost } from './instruction-costs.ts';
import { access, miss, spin } from './load-store.ts';
import type { TableExecutor } from './table-interpreter.ts';
import { allowInterrupt, endProgram, enterKernel, enterUser, halt, standAside } from './traps.ts';
import { RunState } from './uncore.ts';

/** More instructions than this at one instant are a loop that the clock would never stop. */
const MOST_AT_ONCE = 1_000_000;

/** Saves asking about the others, which are most. */
const CONCERNS_RTM = Array.from({ length: Op.Finish }, (_, op) => effectOf(Op[op], 1) !== 'none');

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
    if (op > Op.CompareExchange) return this.executeOther(instruction);
    if (!this.coherence.hit(this.id, address >>> this.lineShift, op !== Op.Load)) {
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
    if (this.clock >= this.horizon) this.uncore.scheduleTurn(this, this.clock);
    else if (this.rtm.depth > 0) this.abortNow('interrupt');
    else if (this.preemption) standAside(this, this.preemption.duration);
    else enterKernel(this, this.interrupts.take(this.clock), this.config.costs.interrupt);
  }

  private executeOther(instruction: Instruction): boolean {
    this.watchForStandstill();
    if (CONCERNS_RTM[instruction.op]) {
      const effect = this.rtm.effectOf(Op[instruction.op]);
      if (effect !== 'none') return this.affectTransaction(effect, instruction);
    }
    switch (instruction.op) {
      case Op.Spin:
        return spin(this, instruction);
      case Op.Work:
        return this.work(instruction);
      case Op.SendIpi:
        this.state = RunState.SendingIpi;
        this.uncore.scheduleEffect(this, this.clock + this.config.interconnect.reach);
        return false;
      case Op.EnterUser:
        return enterUser(this, instruction.operand);
      case Op.Trap:
        if (this.current === this.kernel) throw strayTrap();
        instruction.phase = Phase.Finished;
        return enterKernel(this, instruction.operand, 0);
      case Op.Halt:
        return halt(this, instruction);
      case Op.AllowInterrupt:
        return allowInterrupt(this, instruction);
      case Op.SetTimer:
        this.interrupts.arriveAt(Interrupt.Timeout + instruction.second, this.clock + instruction.operand);
        this.uncore.expectDelay(instruction.operand);
        this.updateLimit();
        return true;
      case Op.Fault:
        throw instruction.payload;
    }
    if (instruction.op === Op.Fence || instruction.op === Op.Cpuid) this.overlapped = 0;
    const cycles = fixedCost(instruction, this.config);
    return cycles === undefined ? this.executeFree(instruction) : this.take(cycles);
  }

  /** The instructions that take no time. */
  private executeFree(instruction: Instruction): boolean {
    const { measurement } = this.uncore;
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
        instruction.value = this.random.below(instruction.operand);
        break;
      case Op.Test:
        instruction.value = this.rtm.depth > 0 ? 1 : 0;
        break;
      case Op.Note:
        this.observer?.note?.(this.id, this.clock, instruction.label, instruction.payload);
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
    } else if (++this.instructionsAtOnce > MOST_AT_ONCE) {
      throw new Violation('livelock', 'is in a loop that takes no simulated time: wait with cpu.work or cpu.spinUntil');
    }
  }

  private work(instruction: Instruction): boolean {
    if (instruction.label !== '') {
      // Drawn once: what is left after an interrupt is carried on as it is.
      const { operand, label } = instruction;
      instruction.operand = label === 'loop' ? this.noisy(operand) : this.random.cycles(operand, label as Distribution);
      instruction.label = '';
      if (this.overlapped > 0) this.hideStores(instruction);
      this.uncore.expectDelay(instruction.operand);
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

  private completeOperation(instruction: Instruction): boolean {
    if (!this.uncore.mayCompleteOperation(this)) {
      this.uncore.scheduleTurn(this, this.clock);
      return false;
    }
    const { measurement } = this.uncore;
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
    if (effect === 'fault') throw strayXend();
    if (effect === 'commit') this.clock = rtm.commit(this.clock);
    else if (effect === 'unnest') rtm.depth--;
    else if (effect === 'nest' || effect === 'start') instruction.value = ++rtm.depth > 1 ? NESTED : STARTED;
    else return this.abortNow(effect, effect === 'explicit' ? instruction.operand : 0);
    if (effect !== 'start') return true;
    this.clock = rtm.open(this.clock);
    if (this.config.rtm.alwaysAbort) this.abortNow('instruction');
    return true;
  }
}
