import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { embedForVite } from './scripts/embed.js';

export default defineConfig(({ mode }) => ({
  plugins: [embedForVite],
  resolve: { alias: { biglock: fileURLToPath(new URL('index.ts', import.meta.url)) } },
  test: {
    include: [mode === 'chromium' ? 'test/browser/**/*.test.ts' : 'test/**/*.test.ts'],
    exclude: mode === 'chromium' ? [] : ['test/browser/**', 'test/package/**'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    isolate: false,
  },
}));
