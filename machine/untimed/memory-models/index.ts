import { pso } from './pso.ts';
import { sc } from './sc.ts';
import { tso } from './tso.ts';

/** The default comes first. */
export const MEMORY_MODELS = { tso, sc, pso };

export type MemoryModel = keyof typeof MEMORY_MODELS;
