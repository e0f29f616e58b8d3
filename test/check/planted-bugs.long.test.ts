import { describe, expect, it } from 'vitest';
import { DEFAULT_RUNS } from '../../check/limits.ts';
import { BUGS, EXTENSION_BUGS, STRATEGY_BUGS } from './bugs.ts';
import { mutant } from './mutant.ts';

/** `SEEDS=10 npm run test:long -- planted` tries more, of which one in ten may miss. */
const SEEDS = Number(process.env.SEEDS ?? 1);

describe('the default campaign notices that', () => {
  const cases = [...BUGS, ...EXTENSION_BUGS, ...STRATEGY_BUGS].map(([what, options, ...edits]) => ({
    what,
    options,
    edits,
  }));
  it.each(cases)('$what', { timeout: SEEDS * 60_000 }, async ({ options, edits }) => {
    const { Fuzzer, campaignOf, catalogOf, ...examples } = await mutant(edits);
    const catalog = catalogOf(options.plugins?.map((name) => examples[name]));
    const misses = (seed) =>
      !new Fuzzer(campaignOf({ ...options, seed }, catalog), catalog).run(new Array(DEFAULT_RUNS).keys()).failure;
    const seeds = Array.from({ length: SEEDS }, (_, index) => index + 1);
    expect(seeds.filter(misses).length).toBeLessThanOrEqual(SEEDS / 10);
  });
});
