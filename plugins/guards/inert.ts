// The checks on which an inert statement is trusted. machine/variables/relevance.ts says what becomes of one that fails.
import { TimeValue } from '../../machine/variables/durations.ts';
import { fits, Level } from '../../machine/variables/relevance.ts';
import { tracker } from '../../machine/variables/tracker.ts';
import { InputError } from '../../support/errors.ts';
import { compare } from './operators.ts';
import type { FileTable, MutableFact, Site } from './site.ts';

export function load({ file, facts: rows, sites }: FileTable): Site[] {
  // Two files can have one name, so the table's own size goes into each id too.
  const prefix = `${file}:${sites.length}:${rows.length}`;
  const facts = rows.map(([level, ceiling], index): MutableFact => {
    return { id: `${prefix}:${index}`, level, ceiling, inputs: [], controls: [] };
  });
  for (const [index, [, , inputs, controls]] of rows.entries()) {
    facts[index].inputs = inputs.map((each) => facts[each]);
    facts[index].controls = controls.map((each) => facts[each]);
  }
  return sites.map(({ line, fact = -1, statement = -1, receiver, ...rest }) => {
    const site = { ...rest, place: `${file}:${line}`, fact: facts[fact], statement: facts[statement] };
    return { ...site, receiver: receiver === undefined ? undefined : { ...site, name: receiver } };
  });
}

/** True while the site's statement is taken to be inert. */
export const isTrusted = ({ statement }: Site): boolean =>
  statement !== undefined &&
  tracker !== undefined &&
  !tracker.trustsNothing &&
  !tracker.audit.relevance.matters(statement);

export const distrust = ({ statement }: Site): void => tracker?.audit.relevance.raise(statement);

/** A value that an inert statement computes with. No operator can throw on one that fits. */
export function operand(value: unknown, site: Site): unknown {
  if (!tracker || !isTrusted(site)) return value;
  const level = tracker.audit.relevance.levelOf(site.fact);
  if (site.known && value !== undefined && !site.known.includes(value as string)) distrust(site);
  if (value instanceof TimeValue && level === Level.Log) return value.roughly;
  // No clock runs while a delay is inert, so one length is as good as another.
  if (value instanceof TimeValue && level === Level.Delay && compare(value, 0, isAtLeast)) return 1;
  const isFit = site.isTable ? allFit(value, level) : fits(value, level) || (value === 0 && site.isLocal);
  if (level !== Level.Result && !isFit) distrust(site);
  return value;
}

const isAtLeast = (left: unknown, right: unknown): boolean => (left as number) >= (right as number);

const allFit = (table: unknown, level: Level): boolean =>
  Array.isArray(table) && table.length > 0 && Array.from<unknown>(table).every((item) => fits(item, level));

/** Makes the checks of a branch before its test, since it may be taken only with values that no run is given. */
export function rehearse(site: Site, checks: () => void, passedOn?: unknown): unknown {
  try {
    if (isTrusted(site)) checks();
  } catch (thrown) {
    if (thrown instanceof InputError) throw thrown;
    // The test now matters, so a run that takes the branch will throw this again.
    distrust(site);
  }
  return passedOn;
}

/** Whether the caller of the function that is just starting throws its result away. */
export const caller = { discardsResult: false };

/** For an arrow function such as `(line) => log.push(line)`, which returns the new length only by accident. */
export function returnsTo(site: Site): void {
  if (!caller.discardsResult) distrust(site);
}
