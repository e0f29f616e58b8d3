import { expect, it } from 'vitest';
import { bundleOf } from '../mutant.ts';
import { MODELS } from './models.ts';
import { programNumber } from './programs.ts';

const { compareEnsures, compareOutcomes, describeMismatch } = await bundleOf('test/check/axiomatic/compare.ts');

// For a longer campaign: `AXIOMATIC_RUNS=20000 npm run test:long -- axiomatic`.
// For program 123 alone: `AXIOMATIC_FIRST=123 AXIOMATIC_RUNS=1 npm run test:long -- axiomatic -t arm`.
const RUNS = Number(process.env.AXIOMATIC_RUNS ?? 1000);
const FIRST = Number(process.env.AXIOMATIC_FIRST ?? 0);

const PROGRAMS_SHOWN = 3;
const MILLISECONDS_FOR_EACH = 2000;

it.each(MODELS)('check agrees with the axioms of %s', { timeout: (RUNS + 10) * MILLISECONDS_FOR_EACH }, (model) => {
  const failed = [];
  const reports = [];
  for (let number = FIRST; number < FIRST + RUNS; number++) {
    const program = programNumber(number);
    const mismatches = [...compareOutcomes(program, model), ...compareEnsures(program, model)];
    if (mismatches.length === 0) continue;
    failed.push(number);
    if (reports.length < PROGRAMS_SHOWN) reports.push(`Program ${number}, ${describeMismatch(mismatches[0])}`);
  }
  const summary = `These programs disagree: ${failed.join(' ')}`;
  expect(failed.length, [summary, ...reports, ''].join('\n\n')).toBe(0);
});
