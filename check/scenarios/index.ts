import { type Catalog, catalogOf, type Plugin } from '../../plugins/catalog.ts';
import type { Scenario } from '../../plugins/scenario.ts';
import { deleteEndpoint } from './delete-endpoint.ts';
import { deleteIrqHandler } from './delete-irq-handler.ts';
import { linearizable } from './linearizable.ts';
import { migrateWake } from './migrate-wake.ts';
import { mutex } from './mutex.ts';
import { preemptedRevoke } from './preempted-revoke.ts';
import { rwlock } from './rwlock.ts';
import { sharedEndpoint } from './shared-endpoint.ts';
import { signalWait } from './signal-wait.ts';
import { starve } from './starve.ts';
import { suspendRemote } from './suspend-remote.ts';

export const SCENARIOS: readonly Scenario[] = [
  mutex,
  rwlock,
  starve,
  linearizable,
  sharedEndpoint,
  suspendRemote,
  signalWait,
  deleteEndpoint,
  migrateWake,
  preemptedRevoke,
  deleteIrqHandler,
];

/** The catalog, with the built-in scenarios too. */
export const catalogWithScenarios = (plugins: readonly Plugin[] = []): Catalog =>
  catalogOf(plugins, { scenarios: SCENARIOS });
