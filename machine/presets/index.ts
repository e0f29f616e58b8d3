import type { MachineConfig } from '../config.ts';
import { haswell } from './haswell.ts';
import { opteron48 } from './opteron48.ts';
import { sabre } from './sabre.ts';
import { skylake } from './skylake.ts';
import { symmetry } from './symmetry.ts';

export const PRESETS: readonly MachineConfig[] = [haswell, skylake, sabre, opteron48, symmetry];
