import type { State } from './state.ts';

/**
 * How much later "far later" is: minutes, at any clock rate. A reading that is stored in a word loses its high bits, so
 * the low ones move on too.
 */
export const JUMP_CYCLES = 2 ** 40 + 2 ** 29;

/** What `cpu.now` shows where time is not simulated: all cores' last reading, or one that is far later. */
export class Clock {
  /** Whether any result has depended on it. */
  wasRead = false;
  private readonly word: number;

  constructor(
    private readonly state: State,
    private readonly maxJumps: number,
  ) {
    this.word = state.reserve(2);
  }

  get jumps(): number {
    return this.state.words[this.word];
  }

  get mayJump(): boolean {
    return this.jumps < this.maxJumps;
  }

  /** True if a timer has expired since the last jump. The next reading must show that time has passed. */
  get mustJump(): boolean {
    return this.state.words[this.word + 1] === 1;
  }

  timerExpired(): void {
    this.state.set(this.word + 1, 1);
  }

  jump(): void {
    this.state.set(this.word + 1, 0);
    this.state.set(this.word, this.jumps + 1);
  }

  read(): number {
    this.wasRead = true;
    return this.jumps * JUMP_CYCLES;
  }
}
