import type { Random } from '../../support/random.ts';
import type { Device } from '../image.ts';
import { noSuchDevice } from '../instruction-faults.ts';
import { Interrupt, splitVector } from '../vectors.ts';

/** Something outside the program, such as a hypervisor or another process, takes cores away at random. */
export interface Preemption {
  /** The mean number of cycles for which a core runs undisturbed. */
  readonly every: number;
  readonly duration: number;
}

/** A device's line. Raises that come before the interrupt is taken count as one, from the time of the first. */
interface Line {
  readonly device: Device;
  /** Its own, so that the device keeps its times whatever the core does. */
  readonly random: Random;
  /** Infinity until the line is first unmasked. */
  nextRaise: number;
  lastTaken: number;
}

/** One core's interrupt controller and timers. Two interrupts of one kind that are pending together arrive as one. */
export class InterruptController {
  /** When the first interrupt other than a tick arrives. Only those wake an idle core. */
  nextWakeAt = Infinity;
  /** When each vector arrives. The lowest is the most urgent. */
  private readonly arrivals = new Map<number, number>();
  private readonly lines = new Map<number, Line>();
  private readonly firstTickAt: number;
  private tickAt: number;

  constructor(
    private readonly core: number,
    private readonly tickCycles: number,
    private readonly preemption: Preemption | undefined,
    private readonly random: Random,
  ) {
    // Cores' timers are not in step with each other.
    this.tickAt = preemption ? this.undisturbed(preemption) : 1 + random.below(tickCycles);
    this.firstTickAt = this.tickAt;
  }

  get nextAt(): number {
    return Math.min(this.nextWakeAt, this.tickAt);
  }

  attach(line: number, device: Device, random: Random): void {
    this.lines.set(line, { device, random, nextRaise: Infinity, lastTaken: 0 });
  }

  /** An IPI, or the unmasking of a line, reaches the controller at this time. */
  post(vector: number, arrives: number): void {
    const [kind, number] = splitVector(vector);
    const line = kind === Interrupt.Device ? this.lineOf(number) : undefined;
    if (line?.nextRaise === Infinity) line.nextRaise = arrives + intervalOf(line);
    this.arriveAt(vector, Math.min(this.arrivals.get(vector) ?? Infinity, Math.max(arrives, line?.nextRaise ?? 0)));
  }

  arriveAt(vector: number, time: number): void {
    if (time === Infinity) this.arrivals.delete(vector);
    else this.arrivals.set(vector, time);
    this.nextWakeAt = Infinity;
    for (const arrives of this.arrivals.values()) this.nextWakeAt = Math.min(this.nextWakeAt, arrives);
  }

  raisedAt(line: number): number {
    return this.lineOf(line).lastTaken;
  }

  /** Acknowledges the most urgent interrupt that has arrived. */
  take(now: number): number {
    let vector = Infinity;
    for (const [each, arrives] of this.arrivals) if (arrives <= now) vector = Math.min(vector, each);
    if (vector === Infinity) {
      this.skipTicks(now);
      return Interrupt.Timer;
    }
    this.arriveAt(vector, Infinity);
    const [kind, number] = splitVector(vector);
    if (kind === Interrupt.Device) {
      const line = this.lineOf(number);
      const interval = intervalOf(line);
      line.lastTaken = line.nextRaise;
      line.nextRaise += interval * (Math.floor((now - line.nextRaise) / interval) + 1);
    }
    return vector;
  }

  /** Sets the timer to its first tick after `now`. */
  skipTicks(now: number): void {
    if (this.tickAt > now) return;
    if (this.preemption) this.tickAt = now + this.preemption.duration + this.undisturbed(this.preemption);
    else this.tickAt = this.tickAfter(now);
  }

  tickAfter(now: number): number {
    const { firstTickAt, tickCycles } = this;
    return firstTickAt + (Math.floor((now - firstTickAt) / tickCycles) + 1) * tickCycles;
  }

  private lineOf(number: number): Line {
    const line = this.lines.get(number);
    if (!line) throw noSuchDevice(number, this.core);
    return line;
  }

  private undisturbed({ every }: Preemption): number {
    return 1 + this.random.cycles(every, 'exponential');
  }
}

const intervalOf = ({ device, random }: Line): number => Math.max(1, random.cycles(device.every, device.distribution));
