/** The default comes first. `--help` quotes these, so this file imports nothing. */
export const MEMORY_MODEL_NAMES = ['tso', 'sc', 'pso', 'arm'] as const;

export type MemoryModel = (typeof MEMORY_MODEL_NAMES)[number];
