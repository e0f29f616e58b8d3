import { describe, expect, it } from 'vitest';
import { BUGS, RARE_BUGS } from './bugs.ts';
import { mutant } from './mutant.ts';

async function firstFailure(runs, options, edits) {
  const { Fuzzer, campaignOf, catalogOf } = await mutant(edits);
  const catalog = catalogOf();
  return new Fuzzer(campaignOf(options, catalog), catalog).run(new Array(runs).keys()).failedCase;
}

const cases = (bugs) => bugs.map(([what, options, ...edits]) => ({ what, options, edits }));

describe('the fuzzer, in its default 200 cases, notices that', () => {
  it.each(cases(BUGS))('$what', async ({ options, edits }) => {
    expect(await firstFailure(200, options, edits)).toBeTypeOf('number');
  });
});

describe.runIf(process.env.FULL_MATRIX)('the fuzzer, in a long campaign, notices that', () => {
  it.each(cases(RARE_BUGS))('$what', { timeout: 600_000 }, async ({ options, edits }) => {
    expect(await firstFailure(20_000, options, edits)).toBeTypeOf('number');
  });
});
