import type { Memory, MemoryView } from '../../machine/memory.ts';
import { type Field, NULL, type Pointer } from '../../machine/struct.ts';
import type { KernelMap, ObjectType } from '../context.ts';
import { PRIORITIES, RunQueue, type RunQueuePointer } from '../layout/globals.ts';
import { threadOfLink } from '../layout/links.ts';
import {
  Endpoint,
  type EndpointPointer,
  entryOf,
  Notification,
  type NotificationPointer,
  NotificationState,
  type TcbPointer,
} from '../layout/objects.ts';
import type { Ends } from '../objects/queue.ts';
import type { KernelState } from '../spec/state.ts';
import type { Complaint } from './caps.ts';
import type * as abstract from '../spec/state.ts';

const ENDPOINT_STATES = ['idle', 'send', 'recv'] as const;
const NOTIFICATION_STATES = ['idle', 'waiting', 'active'] as const;

/** The fields of a plug-in's type that belong to its abstract state. */
export function dataFields({ struct, queues = {}, watcher, isSpecial }: ObjectType): Field[] {
  if (isSpecial || !struct) return [];
  const links = [watcher?.next, ...Object.values(queues).flatMap(({ head, tail }) => [head, tail])];
  return struct.layout.fields.filter((field) => field.name !== 'lock' && !links.includes(field));
}

/** Decodes the objects that have queues of threads. */
export class ObjectDecoder {
  constructor(
    private readonly map: KernelMap,
    private readonly memory: Memory,
    private readonly view: MemoryView,
    private readonly broken: Complaint,
    /** The threads that exist, so that a queue can be told from a wild pointer. */
    private readonly threads: ReadonlySet<number>,
  ) {}

  endpoint(at: EndpointPointer): abstract.Endpoint {
    return { state: ENDPOINT_STATES[this.view.read(at, Endpoint.state)], queue: this.walk(at, Endpoint) };
  }

  notification(at: NotificationPointer): abstract.Notification {
    const { view } = this;
    const kind = view.read(at, Notification.state);
    if (!(kind in NotificationState)) this.broken('valid_ntfn', at, 'is in no state that a notification can have');
    return {
      state: NOTIFICATION_STATES[kind],
      queue: this.walk(at, Notification),
      word: kind === NotificationState.Active ? view.read(at, Notification.word) : 0,
      boundThread: view.read(at, Notification.boundThread),
    };
  }

  other(at: Pointer, type: ObjectType): KernelState['objects'][number] {
    const fields = dataFields(type).map(
      (field) => [field.name, this.map.lockWords.has(field) ? 0 : this.view.read(at, field)] as const,
    );
    const queues = Object.values(type.queues ?? {}).map((queue) => [queue.name, this.walk(at, queue)] as const);
    return {
      type: type.name,
      fields: Object.fromEntries(fields),
      ...(queues.length > 0 && { queues: Object.fromEntries(queues) }),
    };
  }

  core(at: RunQueuePointer): abstract.Core {
    const { view } = this;
    const ready: Record<number, number[]> = {};
    const bitmap = RunQueue.bitmap.map(() => 0);
    for (let priority = 0; priority < PRIORITIES; priority++) {
      const head = RunQueue.heads[priority];
      const tail = RunQueue.tails[priority];
      if (view.read(at, head) === NULL && view.read(at, tail) === NULL) continue;
      ready[priority] = this.walk(at, { head, tail });
      bitmap[priority >> 5] |= 1 << (priority & 31);
    }
    const summary = bitmap.reduce((bits, word, index) => (word === 0 ? bits : bits | (1 << index)), 0);
    const agrees = bitmap.every((word, index) => word >>> 0 === view.read(at, RunQueue.bitmap[index]));
    if (!agrees || summary !== view.read(at, RunQueue.summary)) {
      this.broken('ready_bitmap', at, 'has a bitmap that does not match its queues');
    }
    return { current: view.read(at, RunQueue.current), ready, ipiPending: view.read(at, RunQueue.ipiPending) !== 0 };
  }

  /** A cycle shows as a wrong back link, so this always ends. */
  private walk<Name extends string>(at: Pointer<Name>, { head, tail }: Ends<Name>): number[] {
    const { view, memory } = this;
    const queue: TcbPointer[] = [];
    for (let link = view.read(at, head); link !== NULL; link = view.read(threadOfLink(link), entryOf(link).next)) {
      const thread = threadOfLink(link);
      if (!this.threads.has(thread)) {
        this.broken('queue_links', at, `queues ${memory.nameOf(thread)}, which is no thread`);
        break;
      }
      if (view.read(thread, entryOf(link).previous) !== (queue.at(-1) ?? NULL)) {
        this.broken('queue_links', at, `queues ${memory.nameOf(thread)}, whose back link is wrong`);
        break;
      }
      queue.push(link);
    }
    if (view.read(at, tail) !== (queue.at(-1) ?? NULL))
      this.broken('queue_links', at, 'has a tail that is not its last thread');
    return queue;
  }
}
