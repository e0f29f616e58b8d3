import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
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
  function start(words) {
    const args = typeof words === 'string' ? words.split(' ').filter(Boolean) : words;
    const env = { PATH: process.env.PATH, XDG_CACHE_HOME: path('.cache') };
    const child = spawn(process.execPath, [join(BUILD, 'biglock.cjs'), ...args], { cwd: folder, env });
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'])
      child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
    const finished = new Promise((resolve) =>
      child.on('close', (status) => resolve({ status, ...output, json: () => JSON.parse(output.stdout) })),
    );
    return { child, finished };
  }

  for (const [name, contents] of Object.entries(files)) write(name, contents);
  return {
    folder,
    path,
    write,
    read: (name) => readFileSync(path(name), 'utf8'),
    start,
    run: (words) => start(words).finished,
  };
}

/** Runs the command line in an empty folder. Gives `{ status, stdout, stderr, json() }`. */
export const biglock = (words) => workspace().run(words);
