import { ipc } from './ipc.ts';
import { latency } from './latency.ts';
import { mail } from './mail.ts';
import { oneWay } from './one-way.ts';
import { revoke } from './revoke.ts';
import { server } from './server.ts';
import { speculate } from './speculate.ts';
import { spinlock } from './spinlock.ts';
import { structure } from './structure.ts';
import type { Workload } from './workload.ts';

export const WORKLOADS: readonly Workload[] = [
  ipc,
  revoke,
  spinlock,
  mail,
  latency,
  server,
  structure,
  speculate,
  oneWay,
];
