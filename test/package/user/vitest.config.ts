import { guardSimulatedCode } from 'biglock/vitest';
import { defineConfig } from 'vitest/config';

export default defineConfig({ plugins: [guardSimulatedCode()], test: { testTimeout: 120_000 } });
