import type { KernelMap } from '../kernel/context.ts';
import type { Cap } from '../kernel/interface/abi.ts';
import { Hold, RemoteCall, RunQueue } from '../kernel/layout/globals.ts';
import { type Link, threadOfLink } from '../kernel/layout/links.ts';
import {
  Endpoint,
  type EndpointPointer,
  EndpointState,
  entryOf,
  Notification,
  Tcb,
  type TcbPointer,
  ThreadState,
} from '../kernel/layout/objects.ts';
import { typeNamed } from '../kernel/objects/cap.ts';
import { CapDecoder } from '../kernel/snapshot/caps.ts';
import { DecodingCache } from '../kernel/snapshot/decoding-cache.ts';
import type { Memory, MemoryView } from '../machine/memory.ts';
import { NULL, type Pointer } from '../machine/struct.ts';
import type { Fact, KernelSnapshot } from './messages.ts';

const HEADS_BY_PRIORITY = RunQueue.heads.toReversed();
const WAITS_TO: Record<number, string> = { [EndpointState.Send]: 'to send: ', [EndpointState.Recv]: 'to receive: ' };

/**
 * Reads threads and queues out of memory at any moment. kernel/snapshot reads them only between entries: in the middle
 * of one a queue is half linked, so this follows the forward links alone.
 */
export class KernelReader {
  private readonly objects: DecodingCache<readonly Cap[]>;

  constructor(
    private readonly map: KernelMap,
    private readonly memory: Memory,
    private readonly view: MemoryView,
  ) {
    this.objects = new DecodingCache((through) => this.decodeObjects(through));
  }

  read(): KernelSnapshot {
    const objects = this.objects.of(this.memory);
    const threads = objects.filter(({ type }) => type === 'tcb').map(({ object }) => object as TcbPointer);
    return {
      cores: this.map.runQueues.map((queue, core) => ({
        thread: this.threadOn(core),
        holds: [],
        ready: HEADS_BY_PRIORITY.flatMap((head) => this.walk(this.view.read(queue, head), threads)),
      })),
      threads: threads.map((thread) => ({ name: this.memory.nameOf(thread), text: this.stateOf(thread) })),
      queues: objects.flatMap((cap) => this.queuesOf(cap, threads)),
    };
  }

  threadOn(core: number): string | undefined {
    const thread = this.view.read(this.map.runQueues[core], RunQueue.current);
    return thread === NULL ? undefined : this.memory.nameOf(thread);
  }

  /** True once the core has heard that it must stop, and until it is let go. */
  isStopped(core: number): boolean {
    const call = this.map.remoteCalls[core];
    return this.view.read(call, RemoteCall.hold) === Hold.Stopped && this.view.read(call, RemoteCall.pending) === 0;
  }

  private decodeObjects(view: MemoryView): readonly Cap[] {
    try {
      return new CapDecoder(this.map, this.memory, view, () => {}).decode().objects;
    } catch {
      // A race has left a cap of no type. The steps are still worth showing, and the run's own check reports the damage.
      return [];
    }
  }

  private stateOf(thread: TcbPointer): string {
    const { view, memory } = this;
    const state = view.read(thread, Tcb.state);
    const name = ThreadState[state] ?? String(state);
    if (state === ThreadState.Running) {
      const core = this.map.runQueues.findIndex((queue) => view.read(queue, RunQueue.current) === thread);
      return core < 0 ? `${name}, which here means able to run` : `${name} on core ${core}`;
    }
    const isReply = state === ThreadState.BlockedOnReply;
    const awaited = isReply ? view.read(thread, Tcb.replyServer) : view.read(thread, Tcb.blockedOn);
    if (state === ThreadState.Inactive || awaited === NULL) return name;
    return `${name} ${isReply ? 'from' : 'at'} ${memory.nameOf(awaited)}`;
  }

  private queuesOf({ type, object }: Cap, threads: readonly number[]): Fact[] {
    const { view } = this;
    const name = this.memory.nameOf(object);
    const waiters = (head: Link, purpose = ''): string => {
      const names = this.walk(head, threads);
      return names.length === 0 ? 'nobody' : purpose + names.join(', ');
    };
    if (type === 'endpoint') {
      const at = object as EndpointPointer;
      return [{ name, text: waiters(view.read(at, Endpoint.head), WAITS_TO[view.read(at, Endpoint.state)]) }];
    }
    if (type === 'notification')
      return [{ name, text: waiters(view.read(object as Pointer<'notification'>, Notification.head)) }];
    return Object.values(typeNamed(this.map, type).queues ?? {}).map((queue) => ({
      name: `${name}.${queue.name}`,
      text: waiters(view.read(object as Pointer, queue.head)),
    }));
  }

  /** It ends at a cycle or a wild pointer too. */
  private walk(head: Link, threads: readonly number[]): string[] {
    const links: Link[] = [];
    let link = head;
    while (link !== NULL && threads.includes(threadOfLink(link)) && !links.includes(link)) {
      links.push(link);
      link = this.view.read(threadOfLink(link), entryOf(link).next);
    }
    return links.map((each) => this.memory.nameOf(threadOfLink(each)));
  }
}
