import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** The benchmarks are built into the same folder as the command line. */
const BIGLOCK = fileURLToPath(new URL('biglock.cjs', import.meta.url));
const REPORT_MEMORY =
  'data:text/javascript,import { writeSync } from "node:fs";' +
  'process.on("exit", () => writeSync(3, String(process.resourceUsage().maxRSS)))';
const TRIES = 3;

/** Other work on the host only ever slows a run, so the fastest says most. */
export const fastest = (measure) =>
  Array.from({ length: TRIES }, measure).reduce((a, b) => (b.seconds < a.seconds ? b : a));

/** Times a whole Node process, start-up included. */
export function timeNode(args) {
  const began = performance.now();
  const { status, output } = spawnSync(process.execPath, args, {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  const seconds = (performance.now() - began) / 1000;
  if (status !== 0) throw new Error(`node ${args.join(' ')} exited with ${status}:\n${output[2]}`);
  return { seconds, stdout: output[1], megabytes: Number(output[3]) / 1024 };
}

export const timeHelp = () => timeNode([BIGLOCK, '--help']);

export const timeEmptyNode = () => timeNode(['--import', REPORT_MEMORY, '--eval', '']);

/** Runs a command, and gives its JSON with the process's seconds and peak memory. */
export function biglock(command) {
  const { stdout, ...cost } = timeNode(['--import', REPORT_MEMORY, BIGLOCK, ...command.split(' '), '--format', 'json']);
  return { ...cost, ...JSON.parse(stdout) };
}
