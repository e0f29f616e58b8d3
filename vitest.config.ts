import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { embedForVite } from './scripts/embed.js';
import { plainExports } from './scripts/plain-exports.js';

/** Suites that need a browser, Slurm, the registry or more time. `npm test` leaves them out, and `--mode` picks one. */
const APART = {
  chromium: 'test/browser/**/*.test.ts',
  package: 'test/package/**/*.test.ts',
  cluster: 'test/cluster/**/*.test.ts',
  docs: 'test/docs/commands/**/*.test.ts',
  mutation: 'test/mutation/**/*.test.ts',
  long: 'test/**/*.long.test.ts',
};

export default defineConfig(({ mode }) => ({
  plugins: [embedForVite, plainExports],
  resolve: { alias: { biglock: fileURLToPath(new URL('index.ts', import.meta.url)) } },
  test: {
    include: [APART[mode] ?? 'test/**/*.test.ts'],
    exclude: mode in APART ? [] : Object.values(APART),
    // Only failures and the totals. `--reporter=verbose` lists every test.
    reporters: ['minimal'],
    tags: [{ name: 'slowest', description: 'Long tests that CI leaves out, to stay within its half hour.' }],
    testTimeout: 120_000,
    hookTimeout: 300_000,
    isolate: false,
    maxWorkers: '100%',
  },
}));
