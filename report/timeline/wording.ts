import type { AbortEvent, EntryEvent, TraceEvent, TraceFooter } from '../../experiments/trace/events.ts';
import type { AbortCause } from '../../htm/status.ts';
import { whole } from '../../support/printing.ts';
import { lineName } from '../explanations/wording.ts';

type Fact = [label: string, value: string | undefined];

export const CAUSES: Record<AbortCause, string> = {
  conflict: 'another core asked for its line',
  capacity: 'the transaction outgrew the cache',
  explicit: 'XABORT, as when an elided lock is held',
  interrupt: 'an interrupt came',
  instruction: 'one that no transaction survives',
};

export function titleOf(event: TraceEvent): string {
  switch (event.event) {
    case 'commit':
      return 'committed';
    case 'abort':
      return `aborted: ${event.cause}`;
    case 'hold':
      return `holds ${event.name}`;
    case 'ipi':
      return `${event.name} IPI to core ${event.to}`;
    case 'entry':
      return event.forCore === undefined ? event.name : `${event.name} for core ${event.forCore}`;
    default:
      return event.name;
  }
}

function entryFacts({ thread, paths, ranOn }: EntryEvent): Fact[] {
  return [
    ['Thread', thread],
    ['Path', paths.join(', ')],
    ['Ran on', ranOn === undefined ? undefined : `core ${ranOn}`],
  ];
}

function abortFacts({ cause, status, objects, otherCore, otherField, ownFields, falseSharing }: AbortEvent): Fact[] {
  const conflict = cause === 'conflict';
  const sharing = falseSharing ? 'false sharing: they use different words' : 'true sharing';
  return [
    ['Cause', `${cause}: ${CAUSES[cause]}`],
    ['Status word', `0x${status.toString(16)}`],
    ['Line', objects && lineName({ objects })],
    ['Other core', conflict ? `core ${otherCore}, which asked for ${otherField}` : undefined],
    ['This core used', ownFields?.join(', ')],
    ['Sharing', conflict ? sharing : undefined],
  ];
}

/** What there is to say of an event, beyond its title. */
export function factsOf(event: TraceEvent): Fact[] {
  const { start, end } = event;
  const facts: Fact[] = [['When', `${whole(end - start)} cycles, from ${whole(start)} to ${whole(end)}`]];
  if (event.event === 'entry') facts.push(...entryFacts(event));
  if (event.event === 'abort') facts.push(...abortFacts(event));
  return facts.filter(([, value]) => value);
}

/** What the reader of a trace must be told. */
export function warningsOf({ events, cutAt, violation }: TraceFooter): string[] {
  const warnings = [];
  if (violation !== undefined) warnings.push(`This run is invalid: ${violation}`);
  if (cutAt !== null) {
    const advice = 'Raise --max-events to see more, or start later with --from.';
    warnings.push(`The trace was cut at cycle ${whole(cutAt)}, after ${whole(events)} events. ${advice}`);
  }
  if (events === 0) warnings.push('No event was recorded: the run ended before the cycle that --from names.');
  return warnings;
}
