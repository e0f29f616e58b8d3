// What waiting on the objects of plug-ins means.
import { resultOf, type WaiterChoice, type WakeOptions } from '../interface/outcome.ts';
import { indexOfLink, linkTo, threadOfLink } from '../layout/links.ts';
import { Model, type Queue, type TypeFacts } from './model.ts';
import { type Address, entriesOf, placesOfWait, type QueuePlace } from './state.ts';

interface Departure extends QueuePlace {
  readonly thread: Address;
}

export const linksIn = (m: Model, object: Address, queue: string): Address[] =>
  m.state.objects[object].queues?.[queue] ?? [];

export const placeOfLink = (m: Model, link: Address): QueuePlace =>
  placesOfWait(m.state.threads[threadOfLink(link)].wait)[indexOfLink(link)];

/** The first fitting link of each thread, in the order in which they would be woken. */
export function chooseWaiters(m: Model, object: Address, queue: Queue, { key, thread }: WaiterChoice): Address[] {
  const fitting = linksIn(m, object, queue.name)
    .filter((link) => thread === undefined || threadOfLink(link) === thread)
    .filter((link) => key === undefined || placeOfLink(m, link).key === key);
  const threads = fitting.map(threadOfLink);
  const links = fitting.filter((_, place) => threads.indexOf(threads[place]) === place);
  const priorityOf = (link: Address): number => m.state.threads[threadOfLink(link)].priority;
  return queue.isByPriority ? links.sort((a, b) => priorityOf(b) - priorityOf(a)) : links;
}

export function unlink(m: Model, link: Address, { object, queue }: QueuePlace): void {
  const links = linksIn(m, object, queue);
  links.splice(links.indexOf(link), 1);
}

/** Returns a departure for each of its queues. The thread is still blocked, on nothing. */
function leaveAll(m: Model, address: Address): Departure[] {
  const thread = m.state.threads[address];
  if (thread.wait?.on !== 'queue') return [];
  const departures = placesOfWait(thread.wait).map(({ object, queue, key }) => ({
    object,
    queue,
    key,
    thread: address,
  }));
  for (const [index, place] of departures.entries()) unlink(m, linkTo(address, index), place);
  m.wordsOfLeavers.set(address, [...(thread.wait.words ?? [])]);
  thread.wait = { on: 'sleep' };
  return departures;
}

function runCancelHooks(m: Model, departures: readonly Departure[]): void {
  for (const { object, queue, thread } of departures) {
    const { model, queues = {} } = m.typeOf(object) as TypeFacts;
    m.runHook(() => model?.cancel?.(m, object, thread, queues[queue]));
  }
}

/** For a thread that leaves its queues without being woken. */
export function cancelWait(m: Model, thread: Address): void {
  runCancelHooks(m, leaveAll(m, thread));
}

export function finishWait(m: Model, link: Address, outcome: WakeOptions['result']): void {
  const [error, words] = resultOf(outcome);
  m.finish(threadOfLink(link), { error, words: words.map((word) => word >>> 0), badge: indexOfLink(link) });
  m.wake(threadOfLink(link));
}

/** Each thread leaves its other queues too, unwoken. */
export function wakeLinks(m: Model, links: readonly Address[], outcome: WakeOptions['result']): void {
  const departures = links.flatMap((link) => leaveAll(m, threadOfLink(link)).toSpliced(indexOfLink(link), 1));
  for (const link of links.toReversed()) finishWait(m, link, outcome);
  runCancelHooks(m, departures);
}

/** A thread has ended, or is being deleted. Objects hear of it in order of address. */
export function tellOfEnd(m: Model, thread: Address): void {
  for (const [object, { fields }] of entriesOf(m.state.objects)) {
    const { watcher, model } = m.typeOf(object) as TypeFacts;
    if (!watcher) continue;
    m.runHook(() => model?.threadEnded?.(m, object, thread));
    for (const { name } of watcher.weakFields) if (fields[name] === thread) fields[name] = 0;
  }
}
