// A schedule is a list of choices, and the first two releases offered other choices than today's machine does. So where one
// of theirs no longer fits, its subject is searched for the same fault.
import isEqual from 'fast-deep-equal';
import type { Catalog, Plugin } from '../plugins/catalog.ts';
import { check } from './check.ts';
import type { Counterexample } from './counterexample/counterexample.ts';
import { CaseRunner, scheduleOf } from './fuzz/run-case.ts';
import { replay } from './replay.ts';
import { auditFor } from './uninstrumented-code.ts';

const SECONDS = 120;
const SCHEDULES = 500;

/** Runs a saved counterexample of any release again. Undefined if nothing goes wrong. */
export function reproduce(
  saved: Counterexample,
  catalog: Catalog,
  plugins: readonly Plugin[],
): Counterexample | undefined {
  const { subject, schedule, rule } = saved;
  const again = replay(subject, schedule, catalog);
  // What further searches added to it still holds if the run is the same.
  if (again?.message === saved.message && isEqual(again.steps, saved.steps)) return saved;
  if (again || schedule.learned) return again;
  if ('scenario' in subject) {
    const { scenario, strategy, lock, cores, params: set, memory, ticks } = subject;
    const options = { strategy: strategy ?? undefined, lock: lock ?? undefined, cores, set, memory, ticks, plugins };
    const { counterexample } = check(scenario, {
      ...options,
      reduction: schedule.visible !== null,
      limits: { seconds: SECONDS },
      simplify: false,
    });
    // Any hang in a plain loop used to be called a livelock.
    const isSame = counterexample?.rule === rule || (rule === 'livelock' && counterexample?.rule === 'deadlock');
    return isSame ? counterexample : undefined;
  }
  const runner = new CaseRunner(subject, catalog, auditFor(subject, catalog));
  for (let seed = 0; seed < SCHEDULES; seed++) {
    const failure = runner.run(seed);
    if (failure?.rule === rule) return replay(subject, scheduleOf(failure), catalog);
  }
}
