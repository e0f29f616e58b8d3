import { queue } from './queue.ts';
import { setBucketLocks } from './set-bucket-locks.ts';
import { setElided } from './set-elided.ts';
import { setOneLock } from './set-one-lock.ts';
import { setRcu } from './set-rcu.ts';
import { stack } from './stack.ts';
import type { Structure } from './structure.ts';

export const STRUCTURES: readonly Structure[] = [stack, queue, setOneLock, setBucketLocks, setElided, setRcu];
