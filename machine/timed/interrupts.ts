import { Interrupt } from '../cpu.ts';
import type { Random } from '../random.ts';

/** Something outside the program, such as a hypervisor or another process, takes cores away at random. */
export interface Preemption {
  /** The mean number of cycles for which a core runs undisturbed. */
  readonly every: number;
  readonly duration: number;
}

/** One core's interrupt controller and timer. Two IPIs of one kind that are pending together arrive as one. */
export class InterruptController {
  private remoteCallAt = Infinity;
  private rescheduleAt = Infinity;
  private timerAt: number;

  constructor(
    private readonly tickCycles: number,
    private readonly preemption: Preemption | undefined,
    private readonly random: Random,
  ) {
    // Cores' timers are not in step with each other.
    this.timerAt = preemption ? this.undisturbed(preemption) : 1 + random.below(tickCycles);
  }

  get nextIpiAt(): number {
    return Math.min(this.remoteCallAt, this.rescheduleAt);
  }

  get nextAt(): number {
    return Math.min(this.nextIpiAt, this.timerAt);
  }

  post(vector: Interrupt, arrives: number): void {
    if (vector === Interrupt.RemoteCall) this.remoteCallAt = Math.min(this.remoteCallAt, arrives);
    else this.rescheduleAt = Math.min(this.rescheduleAt, arrives);
  }

  /** Acknowledges the most urgent interrupt that has arrived. */
  take(now: number): Interrupt {
    if (this.remoteCallAt <= now) {
      this.remoteCallAt = Infinity;
      return Interrupt.RemoteCall;
    }
    if (this.rescheduleAt <= now) {
      this.rescheduleAt = Infinity;
      return Interrupt.Reschedule;
    }
    this.skipTicks(now);
    return Interrupt.Timer;
  }

  /** Sets the timer to its first tick after `now`. */
  skipTicks(now: number): void {
    if (this.timerAt > now) return;
    if (this.preemption) this.timerAt = now + this.preemption.duration + this.undisturbed(this.preemption);
    else this.timerAt += (Math.floor((now - this.timerAt) / this.tickCycles) + 1) * this.tickCycles;
  }

  private undisturbed({ every }: Preemption): number {
    return 1 + this.random.cycles(every, 'exponential');
  }
}
