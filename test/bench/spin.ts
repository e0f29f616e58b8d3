import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const isInstalled = (command, flag) => spawnSync(command, [flag]).status === 0;

export const hasSpin = () => isInstalled('spin', '-V') && isInstalled('cc', '--version');

/** Compiles a model, and gives `use` a function that runs the search alone and returns its seconds and states. */
export function withSpinSearch(model, use) {
  const cwd = mkdtempSync(join(tmpdir(), 'biglock-spin-'));
  try {
    execFileSync('spin', ['-a', model], { cwd });
    execFileSync('cc', ['-O2', '-w', '-DSAFETY', '-o', 'pan', 'pan.c'], { cwd });
    return use(() => {
      const began = performance.now();
      const output = execFileSync(join(cwd, 'pan'), { cwd, encoding: 'utf8' });
      const seconds = (performance.now() - began) / 1000;
      if (!/errors: 0/.test(output) || /too small|not completed/.test(output)) throw new Error(`Spin said:\n${output}`);
      return { seconds, states: Number(/(\S+) states, stored/.exec(output)[1]) };
    });
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
