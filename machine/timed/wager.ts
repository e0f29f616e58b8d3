import type { Measurement } from './measurement.ts';

/** How far a core may run ahead of the others under a wager. */
const LONGEST_LEAD = 200_000;
const SHORTEST_CALM = 20_000;

/** What a run throws when its wager is lost. */
export class LostWager extends Error {}

/**
 * Cores that have left each other alone for most of the run will probably go on so, and then the order of their turns
 * does not matter. They get long turns, which cost far less. If one is touched after all, at a time that it may have
 * passed, the run is void and must be made again with no wager.
 */
export class Wager {
  /** Whatever ran on trust did so before this time. */
  private until = -Infinity;
  private calmFrom = SHORTEST_CALM;

  constructor(private readonly allowed: boolean) {}

  get wasMade(): boolean {
    return this.until > 0;
  }

  /** The lead that a core may have at this time, or 0 if the wager is not worth making. */
  leadAt(now: number, measurement: Measurement): number {
    if (!this.allowed || now < this.calmFrom) return 0;
    return Math.max(0, Math.floor(Math.min(LONGEST_LEAD, now / 4, measurement.timeToSpare(now) / 4)));
  }

  ranOnTrust(clock: number): void {
    this.until = Math.max(this.until, clock + 1);
  }

  /** Something happens now that a core which had run on would have missed. */
  settle(now: number): void {
    if (now < this.until) throw new LostWager();
  }

  /** One core touches another. */
  contact(now: number): void {
    this.settle(now);
    this.calmFrom = 2 * now + SHORTEST_CALM;
  }
}
