import { expect, it } from 'vitest';
import { SCENARIOS } from '../../check/scenarios/index.ts';
import { biglock } from '../cli/biglock.ts';

it.each(SCENARIOS.filter(({ kernel }) => kernel))(
  '$name passes completely under every safe strategy',
  async ({ name }) => {
    const { results } = (await biglock(`check ${name} --format json`)).json();
    expect(results).toMatchObject(['bkl', 'fine', 'rtm'].map((strategy) => ({ strategy, verdict: 'pass' })));
  },
);
