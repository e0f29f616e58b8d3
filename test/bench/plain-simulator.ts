// The simulator that one would write first: each core is a generator that yields every access, and the earliest core
// runs next. It has a tag for each line, and no coherence, transactions or interrupts.

const CORES = 8;
const WORDS_PER_CORE = 1024;
const WORDS_PER_LINE = 16;
const HIT_CYCLES = 4;
const MISS_CYCLES = 40;

function* read(word) {
  return yield { word };
}

function* write(word, value) {
  yield { word, value };
}

function* copyMessage(from, to) {
  for (let index = 0; index < 4; index++) yield* write(to + index, (yield* read(from + index)) + 1);
}

function* handle(base) {
  for (let part = 1; part <= 4; part++) yield* copyMessage(base + 64 * part, base + 64 * part + WORDS_PER_LINE);
}

function* enter(base) {
  yield* write(base, yield* read(base + 1));
  yield* handle(base);
}

function* program(base) {
  for (;;) yield* enter(base);
}

/** Returns the seconds that it took. */
export function simulatePlainly(accesses) {
  const words = new Uint32Array(CORES * WORDS_PER_CORE);
  const cores = Array.from({ length: CORES }, (_, id) => ({
    steps: program(id * WORDS_PER_CORE),
    cached: new Uint8Array(words.length / WORDS_PER_LINE),
    clock: 0,
    result: 0,
  }));
  const began = performance.now();
  for (let done = 0; done < accesses; done++) {
    const core = cores.reduce((earliest, other) => (other.clock < earliest.clock ? other : earliest));
    const { word, value } = core.steps.next(core.result).value;
    const line = Math.floor(word / WORDS_PER_LINE);
    core.clock += core.cached[line] ? HIT_CYCLES : MISS_CYCLES;
    core.cached[line] = 1;
    if (value !== undefined) words[word] = value;
    core.result = words[word];
  }
  return (performance.now() - began) / 1000;
}
