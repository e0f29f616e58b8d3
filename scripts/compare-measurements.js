// Holds machines that `calibrate` has made against a folder of measurements, and prints the median error. The folder has
// machines.csv (machine, matrix, gigahertz, extends, pin), latencies/MATRIX.csv, and the tables that are named here.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { median } from 'simple-statistics';
import { cachedBuild } from './cached-build.js';

const TABLES = { 'lockhammer.csv': 100, 'downs.csv': 1000 };
const MOST_ERROR = 0.15;
const [folder] = process.argv.slice(2);
const build = await cachedBuild();
const { run } = await import(pathToFileURL(join(build, 'index.js')).href);

function rowsOf(file) {
  const [names, ...rows] = readFileSync(join(folder, file), 'utf8')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  return rows.map((cells) => Object.fromEntries(names.map((name, index) => [name, cells[index]])));
}

function calibrated({ matrix, gigahertz, extends: preset, pin }) {
  const scratch = mkdtempSync(join(tmpdir(), 'biglock-'));
  const input = ['--latencies', join(folder, 'latencies', `${matrix}.csv`), '--gigahertz', gigahertz];
  const output = ['--out', join(scratch, 'machine.json'), '--format', 'json'];
  const command = [join(build, 'biglock.cjs'), 'calibrate', '--extends', preset, ...input, ...output];
  const { machine } = JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8' }));
  rmSync(scratch, { recursive: true });
  return { ...machine, pin };
}

const machines = Object.fromEntries(rowsOf('machines.csv').map((row) => [row.machine, calibrated(row)]));
const errors = Object.entries(TABLES).flatMap(([file, ops]) =>
  rowsOf(file)
    .filter(({ threads }) => threads > 1)
    .map(({ machine, lock, threads, critical, think, lines, pause, ns_per_op: time }) => {
      const set = { critical, think, lines, ...(pause && { 'machine.instructions.pause': pause }) };
      const [{ metrics }] = run({ workload: 'spinlock', machine: machines[machine], lock, cores: threads, ops, set });
      return { machine, lock, error: Math.abs((metrics.opsPerSecond * time) / 1e9 - 1) };
    }),
);
const medianOf = (some) => median(some.map(({ error }) => error));
for (const key of ['machine', 'lock'])
  for (const name of new Set(errors.map((each) => each[key])))
    console.log(`${name}: ${(100 * medianOf(errors.filter((each) => each[key] === name))).toFixed(0)}%`);
console.log(`The median error of all ${errors.length} rows is ${(100 * medianOf(errors)).toFixed(1)}%.`);
process.exitCode = medianOf(errors) <= MOST_ERROR ? 0 : 1;
