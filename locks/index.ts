import { arrayLock } from './array.ts';
import { backoffReference } from './backoff-reference.ts';
import { backoffRelease } from './backoff-release.ts';
import { clh } from './clh.ts';
import { cna } from './cna.ts';
import { cohort } from './cohort.ts';
import { k42 } from './k42.ts';
import type { LockDefinition } from './lock.ts';
import { mcs } from './mcs.ts';
import { qspinlock } from './qspinlock.ts';
import { readerWriter } from './reader-writer.ts';
import { staticReference } from './static-reference.ts';
import { staticRelease } from './static-release.ts';
import { tasBackoff } from './tas-backoff.ts';
import { tas } from './tas.ts';
import { ticketProportional } from './ticket-proportional.ts';
import { ticket } from './ticket.ts';
import { ttas } from './ttas.ts';

export const LOCKS: readonly LockDefinition[] = [
  tas,
  ttas,
  staticRelease,
  backoffRelease,
  staticReference,
  backoffReference,
  tasBackoff,
  ticket,
  ticketProportional,
  arrayLock,
  mcs,
  clh,
  k42,
  qspinlock,
  cohort,
  cna,
  readerWriter,
];
