import type { Experiment } from '../experiment.ts';
import { anderson } from './anderson.ts';
import { collapse } from './collapse.ts';
import { elision } from './elision.ts';
import { granularity } from './granularity.ts';
import { ipcDelay } from './ipc-delay.ts';
import { ipcScaling } from './ipc-scaling.ts';
import { ipcSharing } from './ipc-sharing.ts';
import { latency } from './latency.ts';
import { lemming } from './lemming.ts';
import { mail } from './mail.ts';
import { mcs } from './mcs.ts';
import { numaLocks } from './numa-locks.ts';
import { preemption } from './preemption.ts';
import { rtmCapacity } from './rtm-capacity.ts';
import { scalableLocks } from './scalable-locks.ts';
import { server } from './server.ts';
import { strategies } from './strategies.ts';

export const EXPERIMENTS: readonly Experiment[] = [
  ipcScaling,
  ipcDelay,
  ipcSharing,
  strategies,
  server,
  latency,
  rtmCapacity,
  lemming,
  elision,
  granularity,
  anderson,
  mcs,
  preemption,
  collapse,
  scalableLocks,
  numaLocks,
  mail,
];
