import { Node } from '../../machine/automaton/node.ts';
import { isRead, isWrite, Op } from '../../machine/operations.ts';
import { placeOf } from '../../machine/source-places.ts';
import { accessIn, type StepEvent, waitsInBuffer } from '../../machine/untimed/events.ts';
import { pointerGivenBy, structOf } from '../../machine/untimed/memory-models/arm/dependencies.ts';
import {
  acquireAfter,
  fenceBetween,
  type RemovesFailure,
  releaseBefore,
  type Remedy,
  thoseThatHelp,
} from './remedies.ts';
import type { StepDescriber } from './steps.ts';

const MOST_SHOWN = 4;
/** A struct on a line of its own leaves this much room for marks in a pointer to it. */
const MARKS = 64;

/** Two accesses of one core that took effect in the other order. */
interface Reordering {
  readonly core: number;
  readonly earlier: Node;
  readonly later: Node;
  readonly how: string;
  readonly remedy: Remedy;
}

/** A store that waits in its core's buffer. */
interface WaitingStore {
  readonly core: number;
  readonly node: Node;
  /** Its place among the events. */
  readonly index: number;
  /** What has passed it so far. The first load and the first write are enough to show. */
  readonly passedBy: Set<'load' | 'write'>;
}

/**
 * Says which accesses of a run changed places in a way that another core could see. If barriers can be tried, and some
 * remove the failure, it names only those.
 */
export function reorderings(
  events: readonly StepEvent[],
  describer: StepDescriber,
  removesFailure?: RemovesFailure,
): string[] {
  const found: Reordering[] = [];
  const waiting: WaitingStore[] = [];
  for (const [index, event] of events.entries()) {
    const { core } = event;
    if (event.kind === 'promise')
      found.push({
        core,
        earlier: event.node,
        later: event.store,
        how: 'was seen',
        remedy: releaseBefore(event.store),
      });
    if (event.kind === 'stale') found.push(...passedByStaleLoad(events, index, event.address, describer));
    found.push(...passedInBuffer(events, index, waiting, describer));
  }
  const distinct = [...new Map(found.map((each) => [sentenceOf(each, describer), each.remedy]))].slice(-MOST_SHOWN);
  const helpful = removesFailure
    ? thoseThatHelp(
        distinct.map(([, remedy]) => remedy),
        removesFailure,
      )
    : [];
  const advised = distinct
    .filter(([, remedy]) => helpful.includes(remedy))
    .map(([sentence, { advice }]) => `${sentence} ${advice} would forbid that.`);
  const sentences = advised.length > 0 ? advised : distinct.map(([sentence]) => sentence);
  const doubts = new Set(found.flatMap((each) => missedDependency(each, events, describer) ?? []));
  return [...sentences, ...[...doubts].slice(-1)];
}

/** On hardware an access cannot pass the load that gave its address. This says so where that load was not seen to. */
function missedDependency(
  { core, later }: Reordering,
  events: readonly StepEvent[],
  describer: StepDescriber,
): string | undefined {
  const struct = structOf(later);
  if (struct === undefined) return undefined;
  const end = events.findLastIndex((event) => accessIn(event) === later);
  for (const event of events.slice(0, end < 0 ? undefined : end).toReversed()) {
    if (event.core !== core || event.kind !== 'instruction' || !isRead(event.node.op)) continue;
    const { node, result } = event;
    if (pointerGivenBy(node, result) === struct) return undefined;
    const source = `${describer.word(node.address)} (${placeOf(node.source)})`;
    const doubt = `This may be a false alarm. If core ${core} took the address of ${describer.word(later.address)} from ${source}, Arm keeps the two in order`;
    const isAddress = result >= struct && result < struct + MARKS;
    if (isAddress && node.field?.isPointer) return `${doubt}. That is inferred only with marks in the two lowest bits.`;
    if (isAddress) return `${doubt}. To declare that, make the field a pointer('${later.field?.struct}').`;
    if (describer.indexOf(struct) === result)
      return `${doubt}. That is not inferred for an index: keep the address in a pointer('${later.field?.struct}') field.`;
  }
}

function sentenceOf({ core, earlier, later, how }: Reordering, describer: StepDescriber): string {
  const name = ({ op, address, source }: Node): string =>
    `${nounOf(op)} ${describer.word(address)} (${placeOf(source)})`;
  return `core ${core}'s ${name(later)} ${how} before its earlier ${name(earlier)}.`;
}

function nounOf(op: Op): string {
  if (op === Op.Store) return 'store to';
  return isWrite(op) ? 'atomic on' : 'load of';
}

function passedByStaleLoad(
  events: readonly StepEvent[],
  index: number,
  address: number,
  describer: StepDescriber,
): Reordering[] {
  const { core } = events[index];
  const latestFirst = events
    .slice(0, index)
    .flatMap((event) => (event.core === core && accessIn(event)) || [])
    .reverse();
  const [load, ...before] = latestFirst;
  const candidates = before.filter((access) => access.address !== address && describer.isShared(access.address));
  const earlier = candidates.find(({ op }) => op !== Op.Store) ?? candidates.at(0);
  if (!earlier) return [];
  const remedy = earlier.op === Op.Store ? fenceBetween(earlier, load) : acquireAfter(earlier);
  return [{ core, earlier, later: load, how: 'got a stale value, as if it came', remedy }];
}

/** The waiting stores that the event's access passes. This also keeps `waiting` up to date. */
function passedInBuffer(
  events: readonly StepEvent[],
  index: number,
  waiting: WaitingStore[],
  describer: StepDescriber,
): Reordering[] {
  const event = events[index];
  const { core } = event;
  let later = event.kind === 'promise' ? event.store : accessIn(event);
  let issuedAt = index;
  if (later && waitsInBuffer(events, index)) {
    waiting.push({ core, node: later, index, passedBy: new Set() });
    return [];
  }
  if (event.kind === 'drain' && !event.stays) {
    const drained = waiting.find((store) => store.core === core && store.node.address === event.address);
    if (!drained) return [];
    waiting.splice(waiting.indexOf(drained), 1);
    later = drained.node;
    issuedAt = drained.index;
  }
  if (!later || !describer.isShared(later.address)) return [];

  const kind = isWrite(later.op) ? 'write' : 'load';
  const how = kind === 'write' ? 'was seen' : 'came';
  const found: Reordering[] = [];
  for (const store of waiting) {
    const isPassed = store.core === core && store.index < issuedAt && store.node.address !== later.address;
    if (!isPassed || store.passedBy.has(kind) || !isNoticed(events, index, core, store.node.address)) continue;
    store.passedBy.add(kind);
    const remedy = kind === 'write' ? releaseBefore(later) : fenceBetween(store.node, later);
    found.push({ core, earlier: store.node, later, how, remedy });
  }
  return found;
}

/** Whether another core uses the word between this event and the moment at which the core's store to it drains. */
function isNoticed(events: readonly StepEvent[], from: number, core: number, address: number): boolean {
  const uses = (event: StepEvent): boolean =>
    (event.kind === 'drain' && event.address === address) ||
    (event.kind === 'promise' && event.store.address === address) ||
    accessIn(event)?.address === address;
  const next = events
    .slice(from + 1)
    .find((event) => (event.core === core ? event.kind === 'drain' && event.address === address : uses(event)));
  return next !== undefined && next.core !== core;
}
