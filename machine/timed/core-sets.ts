export const NOBODY = -1;

/** For each line, a set of cores, as a row of bits. */
export class CoreSets {
  private readonly bits: Int32Array;
  private readonly wordsPerLine: number;

  constructor(cores: number, lines: number) {
    this.wordsPerLine = Math.ceil(cores / 32);
    this.bits = new Int32Array(lines * this.wordsPerLine);
  }

  has(line: number, core: number): boolean {
    return (this.bits[line * this.wordsPerLine + (core >> 5)] & (1 << (core & 31))) !== 0;
  }

  add(line: number, core: number): void {
    this.bits[line * this.wordsPerLine + (core >> 5)] |= 1 << (core & 31);
  }

  delete(line: number, core: number): void {
    this.bits[line * this.wordsPerLine + (core >> 5)] &= ~(1 << (core & 31));
  }

  /** The lowest member above `core`, or NOBODY. The first is the one after NOBODY. */
  after(line: number, core: number): number {
    let wanted = -1 << ((core + 1) & 31);
    for (let word = (core + 1) >> 5; word < this.wordsPerLine; word++) {
      const bits = this.bits[line * this.wordsPerLine + word] & wanted;
      if (bits !== 0) return word * 32 + 31 - Math.clz32(bits & -bits);
      wanted = -1;
    }
    return NOBODY;
  }
}
