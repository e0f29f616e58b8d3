import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { cachedBuild } from '../../scripts/cached-build.js';

export { ROOT } from '../../scripts/install.js';

export const BUILD = await cachedBuild();

/** A folder with these files in it, for the length of one test, in which to run the command line. */
export function workspace(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'biglock-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);

  function write(name, contents) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), contents);
  }

  /** Takes an array of arguments, or a string of them with spaces between. */
  function start(words, { env: more = {}, stdio } = {}) {
    const args = typeof words === 'string' ? words.split(' ').filter(Boolean) : words;
    const env = { PATH: process.env.PATH, XDG_CACHE_HOME: path('.cache'), ...more };
    const child = spawn(process.execPath, [join(BUILD, 'biglock.cjs'), ...args], { cwd: folder, env, stdio });
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'])
      child[stream]?.setEncoding('utf8').on('data', (text) => (output[stream] += text));
    const finished = new Promise((resolve) =>
      child.on('close', (status, signal) =>
        resolve({ status, signal, ...output, json: () => JSON.parse(output.stdout) }),
      ),
    );
    onTestFinished(() => child.kill('SIGKILL'));
    return { child, output, finished };
  }

  for (const [name, contents] of Object.entries(files)) write(name, contents);
  return {
    folder,
    path,
    write,
    read: (name) => readFileSync(path(name), 'utf8'),
    start,
    has: (name) => existsSync(path(name)),
    run: (words, options) => start(words, options).finished,
  };
}

/** The smallest experiment. */
export const TINY = { workload: 'spinlock', lock: 'ticket', cores: 1, ops: 5, explain: [] };

/** Runs the command line in an empty folder. Gives `{ status, stdout, stderr, json() }`. */
export const biglock = (words) => workspace().run(words);
