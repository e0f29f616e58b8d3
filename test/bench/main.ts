// `npm run bench`. Every figure stands beside a baseline from the same run, since only their ratio carries over to
// another host. docs/performance.md explains each.
import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { table } from '../../cli/output.ts';
import { simulatePlainly } from './plain-simulator.ts';
import { biglock, fastest, timeEmptyNode, timeHelp, timeNode } from './process.ts';
import { hasSpin, withSpinSearch } from './spin.ts';

const IPC = 'run ipc --strategy bkl,fine,rtm --jobs 1';
const MUTEX = 'check mutex --lock mcs --cores 4 --set rounds=2 --memory sc';
const PLAIN_ACCESSES = 5e6;
const FUZZ_CASES = 500;

const rows = [];
const short = (value) => value.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: 3 });

function compare(what, ours, baseline, theirs) {
  rows.push([what, short(ours), baseline, short(theirs), (ours / theirs).toFixed(2)]);
  process.stderr.write(`Measured ${what}.\n`);
}

const rateOf = ({ rows, seconds }, metric) => rows.reduce((sum, { metrics }) => sum + metrics[metric], 0) / seconds;

function timedEngine() {
  const plain = fastest(() => ({ seconds: simulatePlainly(PLAIN_ACCESSES) }));
  const usual = fastest(() => biglock(`${IPC} --cores 8 --ops 10000`));
  compare('accesses/s', rateOf(usual, 'accesses'), 'a plain simulator', PLAIN_ACCESSES / plain.seconds);
  const generators = biglock(`${IPC} --cores 8 --ops 10000 --set engine.memoise=false`);
  compare('round trips/s', rateOf(usual, 'operations'), 'without the shortcuts', rateOf(generators, 'operations'));
  compare('peak MB', usual.megabytes, 'an empty Node process', timeEmptyNode().megabytes);

  const long = biglock(`${IPC} --cores 8 --ops 100000`);
  compare('seconds for 10 times the operations', long.seconds, '10,000 operations', usual.seconds);
  compare('peak MB for 10 times the operations', long.megabytes, '10,000 operations', usual.megabytes);
  const wide = biglock(`${IPC} --cores 256 --ops 1000`);
  compare('ns/access on 256 cores', 1e9 / rateOf(wide, 'accesses'), '8 cores', 1e9 / rateOf(usual, 'accesses'));
  compare('peak MB on 1,024 cores', biglock(`${IPC} --cores 1024 --ops 100`).megabytes, '8 cores', usual.megabytes);
}

function waitLoops() {
  const plugin = resolve(process.env.npm_config_local_prefix ?? '.', 'test/bench/wait-loops.ts');
  const seconds = (lock) =>
    fastest(() => biglock(`run spinlock --cores 16 --ops 5000 --lock ${lock} --plugin ${plugin}`)).seconds;
  compare('seconds with a plain wait loop', seconds('plain'), 'with spinUntil', seconds('twin'));
}

function fuzzer() {
  const { seconds, results } = biglock(`fuzz --strategy bkl,fine,rtm --runs ${FUZZ_CASES} --jobs 1`);
  const schedules = results.reduce((sum, result) => sum + result.schedules, 0);
  const plain = fastest(() => ({ seconds: simulatePlainly(PLAIN_ACCESSES) }));
  compare(
    'fuzz schedules/s',
    schedules / seconds,
    "a plain simulator's accesses, in 100,000s",
    PLAIN_ACCESSES / plain.seconds / 1e5,
  );
}

function explorer() {
  const reduced = fastest(() => biglock(MUTEX));
  const whole = biglock(`${MUTEX} --no-reduction`);
  const statesPerSecond = ({ results: [{ states }], seconds }) => states / seconds;
  compare('explorer states/s', statesPerSecond(reduced), 'without reduction', statesPerSecond(whole));
  compare('seconds to check MCS', reduced.seconds, 'without reduction', whole.seconds);
  if (!hasSpin()) return console.log('Spin or a C compiler is not installed, so the comparison with Spin is skipped.');
  const model = resolve(process.env.npm_config_local_prefix ?? '.', 'test/bench/mcs.pml');
  const spin = withSpinSearch(model, fastest);
  compare('seconds to check MCS', reduced.seconds, `Spin's search, of ${short(spin.states)} states`, spin.seconds);
}

function startUp() {
  const empty = fastest(() => timeNode(['--eval', '']));
  compare('ms for --help', 1000 * fastest(timeHelp).seconds, 'an empty Node process', 1000 * empty.seconds);
}

for (const benchmark of [timedEngine, waitLoops, fuzzer, explorer, startUp]) benchmark();
console.log(`\nNode ${process.version} on ${cpus()[0].model}\n`);
console.log(table(['measure', 'biglock', 'baseline', 'its figure', 'ratio'], rows));
