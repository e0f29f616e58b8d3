/** No line has this number, since the first addresses are never allocated. */
export const NO_LINE = 0;

/** The tags of a set-associative cache with least-recently-used replacement. Data stays in simulated memory. */
export class Cache {
  private readonly tags: Int32Array;
  private readonly lastUse: Float64Array;

  constructor(
    private readonly sets: number,
    private readonly ways: number,
  ) {
    this.tags = new Int32Array(sets * ways);
    this.lastUse = new Float64Array(sets * ways);
  }

  /** The slot that holds the line, or -1. */
  find(line: number): number {
    const first = (line % this.sets) * this.ways;
    for (let slot = first; slot < first + this.ways; slot++) if (this.tags[slot] === line) return slot;
    return -1;
  }

  /** Uses are ordered by simulated time, since siblings share a cache and one of them may have run ahead. */
  touch(slot: number, time: number): void {
    if (time > this.lastUse[slot]) this.lastUse[slot] = time;
  }

  /** The slot that the line would take: an empty one of its set, or else the one unused for longest. */
  victimFor(line: number): number {
    const first = (line % this.sets) * this.ways;
    let oldest = first;
    for (let slot = first + 1; slot < first + this.ways; slot++) {
      if (this.lastUse[slot] < this.lastUse[oldest]) oldest = slot;
    }
    return oldest;
  }

  lineIn(slot: number): number {
    return this.tags[slot];
  }

  fill(slot: number, line: number, time: number): void {
    this.tags[slot] = line;
    this.touch(slot, time);
  }

  remove(line: number): void {
    const slot = this.find(line);
    if (slot < 0) return;
    this.tags[slot] = NO_LINE;
    this.lastUse[slot] = 0;
  }
}
