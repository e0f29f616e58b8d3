import type { Invariant } from './invariant.ts';
import { IPC_INVARIANTS } from './ipc.ts';
import { OBJECT_INVARIANTS } from './objects.ts';
import { SCHEDULER_INVARIANTS } from './scheduler.ts';

/** Named as in seL4's proofs, where they have a name there. The rules about links and flags are in `snapshot.ts`. */
export const INVARIANTS: readonly Invariant[] = [...IPC_INVARIANTS, ...SCHEDULER_INVARIANTS, ...OBJECT_INVARIANTS];
