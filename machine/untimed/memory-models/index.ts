import type { SharedMemory } from '../shared-memory.ts';
import { arm } from './arm/index.ts';
import type { MemoryModelRules } from './memory-model.ts';
import type { MemoryModel } from './names.ts';
import { pso } from './pso.ts';
import { sc } from './sc.ts';
import { tso } from './tso.ts';

/** A model in which loads can be out of order too brings its own kind of `Memory`. */
export const MEMORY_MODELS: {
  readonly [Name in MemoryModel]: MemoryModelRules<Name> & { readonly Memory?: typeof SharedMemory };
} = { tso, sc, pso, arm };
