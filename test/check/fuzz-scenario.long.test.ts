import { check, fuzz, InputError } from 'biglock';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { biglock, workspace } from '../cli/biglock.ts';
import { flagLock, setting } from '../support/plugin.ts';
import { MODELS } from './axiomatic/models.ts';
import { programNumber } from './axiomatic/programs.ts';
import { questionsAbout } from './axiomatic/questions.ts';
import { sourceWithEnsure } from './axiomatic/source.ts';
import { enumerate } from './generated/enumerate.ts';
import { pairs } from './generated/programs.ts';
import { pluginOf } from './generated/second-file.ts';
import { filesOf, listingOf } from './generated/source.ts';

function verdictOf(search) {
  try {
    return search().verdict;
  } catch (error) {
    if (error instanceof InputError) return 'refused';
    throw error;
  }
}

/** True if the fuzzer has found something. */
function expectNoPassIfFound(plugin, memory, source) {
  const options = { plugins: [plugin], memory };
  if (verdictOf(() => fuzz('mine', { ...options, runs: 40, simplify: false })) !== 'violation') return false;
  expect(
    verdictOf(() => check('mine', { ...options, simplify: false })),
    source,
  ).not.toBe('pass');
  return true;
}

describe('nothing that fuzz finds in a scenario passes check', () => {
  it.each(MODELS)('in random programs under %s', (model) => {
    let found = 0;
    for (let number = 0; number < 60; number++) {
      const program = programNumber(number);
      for (const question of questionsAbout(program, model)) {
        const source = sourceWithEnsure(program, question);
        if (expectNoPassIfFound(setting(source), model, source)) found++;
      }
    }
    expect(found).toBeGreaterThan(20);
  });

  it('in random plain code, where verify refuses one outcome', () => {
    const ending = `return { image: { memory, cores: [core0, core1] }, verify: (view) => view.read(words[0], value) !== 1 };`;
    // The fuzzer takes long to give up on a run that never ends.
    const finite = fc.sample(pairs, { seed: 2, numRuns: 60 }).filter((pair) => !enumerate(pair).canHang);
    const found = finite.filter((pair) => {
      const files = filesOf(pair, ending);
      return expectNoPassIfFound(pluginOf(files), 'sc', listingOf(files));
    });
    expect(found.length).toBeGreaterThan(3);
  });
});

it('takes a scenario that is too big for check, and gives the same result for one seed', () => {
  const options = { lock: 'mcs', cores: 12, runs: 20 };
  expect(fuzz('mutex', options)).toMatchObject({ verdict: 'pass', schedules: 20, cores: 12 });
  const racy = () => fuzz('shared-endpoint', { strategy: 'none', seed: 7 });
  expect(racy()).toMatchObject({ verdict: 'violation', report: racy().report });
});

it('is incomplete, and names the line, if a run does not end', () => {
  const plugins = [flagLock('while (!(yield* cpu.load(at, value)));')];
  expect(fuzz('mutex', { lock: 'mine', plugins })).toMatchObject({
    verdict: 'incomplete',
    report: expect.stringContaining('at my/plugin.js:2'),
  });
});

it('saves a counterexample that replays', async () => {
  const { run } = workspace();
  const { status, json } = await run('fuzz shared-endpoint --strategy none --format json');
  const [{ file, counterexample }] = json().results;
  const again = await run(['replay', file, '--format', 'json']);
  expect([status, again.status, again.json().results[0].counterexample]).toEqual([1, 1, counterexample]);
});

it.each([
  ['fuzz ipc', /ipc is a workload, and not a scenario/],
  ['fuzz mutex --shard 1/2', /not fuzzed in shards/],
  ['fuzz --ticks 2', /--ticks is for a scenario/],
])('refuses %s', async (command, message) => {
  expect(await biglock(command)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

it('gets through a plain loop of relaxed loads under arm', () => {
  const acquire =
    'while (yield* cpu.exchange(at, value, 1)) while (yield* cpu.load(at, value)); yield* cpu.acquireFence();';
  const result = fuzz('mutex', { lock: 'mine', memory: 'arm', runs: 50, plugins: [flagLock(acquire)] });
  expect(result).toMatchObject({ verdict: 'pass', schedules: 50 });
});
