// `npm run test:mutation`. It takes about twenty minutes on two cores, so CI leaves it out.
// `MUTANTS=pattern` tries only those whose names match.
import { rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { expect, it } from 'vitest';
import { DEFAULT_RUNS } from '../../check/limits.ts';
import { buildMutant } from '../check/mutant.ts';
import { isEquivalent } from './equivalent.ts';
import { sampleOfMutants } from './mutants.ts';

/** The strategies take turns, as they do in the command. A mutant that cannot even boot has been noticed too. */
const CAMPAIGN = `
  const { parentPort, workerData: { url, options: { strategies, ...options }, runs } } = require('node:worker_threads');
  import(url).then(({ Fuzzer, campaignOf, catalogOf, ...examples }) => {
    const catalog = catalogOf(options.plugins.map((name) => examples[name]));
    const fuzzers = strategies.map((strategy) => new Fuzzer(campaignOf({ ...options, strategy }, catalog), catalog));
    try {
      for (let number = 0; number < runs; number++)
        for (const fuzzer of fuzzers) if (fuzzer.run([number]).failure) return parentPort.postMessage(true);
    } catch {
      return parentPort.postMessage(true);
    }
    parentPort.postMessage(false);
  });`;

/** Only plug-ins reach wait queues, timers and remote functions, and only some strategies delegate or stop cores. */
async function isKilled(mutant) {
  const { strategies: own } = mutant.options;
  const usual = own ?? ['bkl', 'fine', 'rtm'];
  if (await fails(mutant, usual, [])) return true;
  if (await fails(mutant, usual, ['everything', 'sleep'])) return true;
  const isShared = /^kernel\/(core|entry|remote-call)\.ts/.test(mutant.file ?? 'kernel/core.ts');
  return isShared && fails(mutant, ['combining', 'partitioned', 'on-core-0'], ['everything', 'sleep']);
}

async function fails({ edit, options }, strategies, extensions) {
  const plugins = [...extensions, 'onCoreZero'];
  const file = await buildMutant(edit ? [edit] : []);
  const worker = new Worker(CAMPAIGN, {
    eval: true,
    workerData: { url: pathToFileURL(file).href, options: { ...options, strategies, plugins }, runs: DEFAULT_RUNS },
  });
  return new Promise((resolve, reject) => worker.on('message', resolve).on('error', reject)).finally(() =>
    rmSync(file),
  );
}

/** Prints the survivors, and returns the share that was killed. */
async function shareKilled(memory) {
  const mutants = sampleOfMutants().filter(
    ({ name, options }) => options.memory === memory && name.match(process.env.MUTANTS ?? ''),
  );
  const changing = mutants.filter(({ name }) => !isEquivalent(name));
  const waiting = changing.values();
  const survivors = [];
  async function work() {
    for (const mutant of waiting)
      if (!(await isKilled(mutant))) console.log(`Survived: ${survivors[survivors.push(mutant.name) - 1]}`);
  }
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  const killed = changing.length - survivors.length;
  console.log(
    `Of ${mutants.length} mutants, ${changing.length} change behaviour under ${memory}, and ${killed} of those were killed.`,
  );
  return changing.length === 0 ? 1 : killed / changing.length;
}

it.each(['tso', 'arm'])(
  'a copy with no edit survives under %s, so a kill means something',
  { timeout: 0 },
  async (memory) => {
    expect(await isKilled({ options: { memory } })).toBe(false);
  },
);

it('the default campaign kills 95% of the mutants that change behaviour', { timeout: 0 }, async () => {
  expect(await shareKilled('tso')).toBeGreaterThanOrEqual(0.95);
});

// On x86 these fences do nothing, so the default campaign cannot miss them.
it('a campaign under arm kills 95% of those that lack an acquire or release fence', { timeout: 0 }, async () => {
  expect(await shareKilled('arm')).toBeGreaterThanOrEqual(0.95);
});
