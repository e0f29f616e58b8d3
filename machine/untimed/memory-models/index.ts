import type { MemoryModelDefinition } from '../machine.ts';
import { arm } from './arm/index.ts';
import type { MemoryModel } from './names.ts';
import { pso } from './pso.ts';
import { sc } from './sc.ts';
import { tso } from './tso.ts';

export const MEMORY_MODELS: { readonly [Name in MemoryModel]: MemoryModelDefinition<Name> } = { tso, sc, pso, arm };
