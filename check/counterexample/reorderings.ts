import { Node } from '../../machine/automaton/node.ts';
import { isAccess, isWrite, Op } from '../../machine/operations.ts';
import { placeOf } from '../../machine/source-places.ts';
import { type StepEvent, waitsInBuffer } from '../../machine/untimed/events.ts';
import type { StepDescriber } from './steps.ts';

const MOST_SHOWN = 4;

/** Says which accesses of a run changed places in a way that another core could see, and which barrier forbids each. */
export function reorderings(events: readonly StepEvent[], describer: StepDescriber): string[] {
  const found = new Set<string>();
  const access = ({ op, address, source }: Node): string =>
    `${op === Op.Store ? 'store to' : isWrite(op) ? 'atomic on' : 'load of'} ${describer.word(address)} (${placeOf(source)})`;
  const tell = (core: number, later: Node, what: string, earlier: Node, barrier: string): unknown =>
    found.add(
      `core ${core}'s ${access(later)} ${what} before its earlier ${access(earlier)}. ${barrier} would forbid that.`,
    );
  const accessesOf = (core: number, from: number, to?: number): Node[] =>
    events
      .slice(from, to)
      .flatMap((event) =>
        event.core === core && event.kind === 'instruction' && isAccess(event.node.op) ? event.node : [],
      );
  const buffered: { core: number; node: Node; index: number; told: Set<boolean> }[] = [];

  for (const [index, event] of events.entries()) {
    const isBuffered = waitsInBuffer(events, index);
    const { core } = event;
    if (event.kind === 'promise') {
      tell(core, event.store, 'was seen', event.node, "A releaseFence between them, or 'release' on the later,");
    } else if (event.kind === 'stale') {
      const [load, ...earlier] = accessesOf(core, 0, index).reverse();
      const overwritten = events
        .slice(0, index)
        .findLastIndex((other, at) => other.core !== core && writes(events, at, event.address));
      // What the core did after the word had changed is what the load has passed.
      const candidates = [...accessesOf(core, overwritten, index).reverse().slice(1), ...earlier].filter(
        ({ address }) => address !== load.address && describer.isShared(address),
      );
      const passed = candidates.find(({ op }) => op !== Op.Store) ?? candidates.at(0);
      const barrier =
        passed?.op === Op.Store ? 'A fence between them' : "An acquireFence between them, or 'acquire' on the earlier,";
      if (passed) tell(core, load, 'got a stale value, as if it came', passed, barrier);
    }
    if (event.kind === 'instruction' && isBuffered) buffered.push({ core, node: event.node, index, told: new Set() });
    const own = buffered.filter((store) => store.core === core);
    const drained =
      event.kind === 'drain' && !event.stays ? own.find(({ node }) => node.address === event.address) : undefined;
    if (drained) buffered.splice(buffered.indexOf(drained), 1);
    const later =
      event.kind === 'promise'
        ? event.store
        : event.kind === 'instruction' && !isBuffered && isAccess(event.node.op)
          ? event.node
          : drained?.node;
    for (const store of own) {
      if (
        !later ||
        store.index >= (drained?.index ?? index) ||
        store.node.address === later.address ||
        !describer.isShared(later.address)
      )
        continue;
      // The first load and the first write that pass it are enough.
      if (store.told.has(isWrite(later.op)) || !isNoticed(events, index, core, store.node.address)) continue;
      store.told.add(isWrite(later.op));
      if (isWrite(later.op))
        tell(core, later, 'was seen', store.node, "A releaseFence between them, or 'release' on the later,");
      else tell(core, later, 'came', store.node, 'A fence between them');
    }
  }
  return [...found].slice(-MOST_SHOWN);
}

function writes(events: readonly StepEvent[], index: number, address: number): boolean {
  const event = events[index];
  if (event.kind === 'instruction')
    return !waitsInBuffer(events, index) && isWrite(event.node.op) && event.node.address === address;
  return event.kind === 'drain'
    ? event.address === address
    : event.kind === 'promise' && event.store.address === address;
}

/** Whether another core uses the word between this event and the moment at which the core's store to it drains. */
function isNoticed(events: readonly StepEvent[], from: number, core: number, address: number): boolean {
  const uses = (event: StepEvent): boolean =>
    (event.kind === 'drain' && event.address === address) ||
    (event.kind === 'promise' && event.store.address === address) ||
    (event.kind === 'instruction' && isAccess(event.node.op) && event.node.address === address);
  const next = events
    .slice(from + 1)
    .find((event) => (event.core === core ? event.kind === 'drain' && event.address === address : uses(event)));
  return next !== undefined && next.core !== core;
}
