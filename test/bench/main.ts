// `npm run bench`. Every figure stands beside a baseline from the same run, since only their ratio carries over to
// another host. docs/performance.md explains each.
import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { table } from '../../cli/output.ts';
import { simulatePlainly } from './plain-simulator.ts';
import { biglock, fastest, timeEmptyNode, timeHelp, timeNode } from './process.ts';
import { hasSpin, withSpinSearch } from './spin.ts';

const IPC = 'run ipc --strategy bkl,fine,rtm --jobs 1';
const FINE = '--strategy fine --jobs 1';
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
const nanosecondsOf = (result) => 1e9 / rateOf(result, 'accesses');
const benchFile = (name) => resolve(process.env.npm_config_local_prefix ?? '.', 'test/bench', name);
/** Measured again for each row, since a host's speed drifts. */
const plainRate = () => PLAIN_ACCESSES / fastest(() => ({ seconds: simulatePlainly(PLAIN_ACCESSES) })).seconds;

function timedEngine() {
  const usual = fastest(() => biglock(`${IPC} --cores 8 --ops 10000`));
  compare('accesses/s', rateOf(usual, 'accesses'), 'a plain simulator', plainRate());
  const generators = biglock(`${IPC} --cores 8 --ops 10000 --set engine.memoise=false`);
  compare('accesses/s', rateOf(usual, 'accesses'), 'without memoising', rateOf(generators, 'accesses'));
  compare('peak MB', usual.megabytes, 'an empty Node process', timeEmptyNode().megabytes);

  const long = biglock(`${IPC} --cores 8 --ops 100000`);
  compare('seconds for 10 times the operations', long.seconds, '10,000 operations', usual.seconds);
  compare('peak MB for 10 times the operations', long.megabytes, '10,000 operations', usual.megabytes);
  const wide = fastest(() => biglock(`run ipc ${FINE} --cores 256 --ops 1000`));
  const narrow = fastest(() => biglock(`run ipc ${FINE} --cores 8 --ops 32000`));
  compare('ns/access on 256 cores', nanosecondsOf(wide), '8 cores', nanosecondsOf(narrow));
  compare('peak MB on 1,024 cores', biglock(`${IPC} --cores 1024 --ops 100`).megabytes, '8 cores', usual.megabytes);
}

function plugIns() {
  const mutexes = `run mutexes --plugin ${benchFile('mutexes.ts')} ${FINE} --cores 4`;
  const builtIn = nanosecondsOf(fastest(() => biglock(`run ipc ${FINE} --cores 4 --ops 30000`)));
  const pure = fastest(() => biglock(`${mutexes} --ops 30000`));
  compare("ns/access with a plug-in's syscalls", nanosecondsOf(pure), 'ipc', builtIn);
  const impure = fastest(() => biglock(`${mutexes} --ops 30000 --set counts=true`));
  compare('the same, if they are not pure', nanosecondsOf(impure), 'ipc', builtIn);
  const long = biglock(`${mutexes} --ops 300000`);
  compare('its peak MB for 10 times the operations', long.megabytes, '30,000 operations', pure.megabytes);
}

function waitLoops() {
  const plugin = benchFile('wait-loops.ts');
  const seconds = (lock) =>
    fastest(() => biglock(`run spinlock --cores 16 --ops 5000 --lock ${lock} --plugin ${plugin}`)).seconds;
  compare('seconds with a plain wait loop', seconds('plain'), 'with spinUntil', seconds('twin'));
}

/** The ratio says how many million accesses the plain simulator makes in the time that the command takes. */
function checkers() {
  const commands = {
    fuzz: `fuzz --strategy bkl,fine,rtm --runs ${FUZZ_CASES} --jobs 1`,
    'check a kernel under rtm': 'check suspend-remote --strategy rtm',
    'check MCS under arm': 'check mutex --lock mcs --cores 3 --memory arm',
  };
  for (const [what, command] of Object.entries(commands))
    compare(`seconds to ${what}`, biglock(command).host.seconds, 'a million plain accesses', 1e6 / plainRate());
}

function explorer() {
  const reduced = fastest(() => biglock(MUTEX));
  compare('seconds to check MCS', reduced.seconds, 'without reduction', biglock(`${MUTEX} --no-reduction`).seconds);
  // No lock is elided, so the four searches are equally long.
  const searches = 'check mutex --lock mcs --cores 3 --memory arm --set rtm.retries=1-4';
  compare(
    'seconds for four searches, 2 jobs',
    biglock(`${searches} --jobs 2`).seconds,
    '1 job',
    biglock(`${searches} --jobs 1`).seconds,
  );
  if (!hasSpin()) return console.log('Spin or a C compiler is not installed, so the comparison with Spin is skipped.');
  const spin = withSpinSearch(benchFile('mcs.pml'), fastest);
  compare('seconds to check MCS', reduced.seconds, `Spin's search, of ${short(spin.states)} states`, spin.seconds);
}

function startUp() {
  const empty = fastest(() => timeNode(['--eval', '']));
  compare('ms for --help', 1000 * fastest(timeHelp).seconds, 'an empty Node process', 1000 * empty.seconds);
}

for (const benchmark of [timedEngine, plugIns, waitLoops, checkers, explorer, startUp]) benchmark();
console.log(`\nNode ${process.version} on ${cpus()[0].model}\n`);
console.log(table(['measure', 'biglock', 'baseline', 'its figure', 'ratio'], rows));
