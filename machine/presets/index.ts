import type { MachineConfig } from '../config.ts';
import { graviton2 } from './graviton2.ts';
import { haswell } from './haswell.ts';
import { opteron48 } from './opteron48.ts';
import { sabre } from './sabre.ts';
import { skylake } from './skylake.ts';
import { symmetry } from './symmetry.ts';
import { xeon } from './xeon.ts';

export const PRESETS: readonly MachineConfig[] = [haswell, skylake, xeon, graviton2, sabre, opteron48, symmetry];
