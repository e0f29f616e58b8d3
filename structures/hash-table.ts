// One hash set, with no synchronisation of its own. The files set-*.ts each protect it in another way.
import type { Lock } from '../locks/lock.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import type { Memory } from '../machine/memory.ts';
import { NULL, type Pointer, pointer, struct, word } from '../machine/struct.ts';
import type { Operations, Structure } from './structure.ts';

/** A bucket is a node whose key means nothing, so that every other node has one before it. */
const Node = struct('setNode', { key: word(), next: pointer('setNode', 'sync') });
type NodePointer = Pointer<'setNode'>;

export const BUCKETS = 16;

export const bucketOf = (key: number): number => key % BUCKETS;

type SetOperation = 'add' | 'remove' | 'contains';

/** What all the sets have in common. The two keys share a bucket, since that is where things go wrong. */
export const SET: Pick<Structure<SetOperation>, 'operations' | 'readOnly' | 'model'> = {
  operations: { add: [[1], [1 + BUCKETS]], remove: [[1]], contains: [[1 + BUCKETS]] },
  readOnly: ['contains'],
  model() {
    const keys = new Set<number>();
    return {
      add: (key) => !keys.has(key) && keys.add(key).has(key),
      remove: (key) => keys.delete(key),
      contains: (key) => keys.has(key),
    };
  },
};

/** Runs a body under some protection of the key's bucket, and returns its result. */
export type Protect = <Result>(cpu: Cpu, key: number, body: () => Task<Result>) => Task<Result>;

export interface Protection {
  readonly write: Protect;
  /** The same as `write`, by default. */
  readonly read?: Protect;
  /** Waits until no reader can still hold a node that has been unlinked. */
  awaitReaders?(cpu: Cpu): Task;
}

/** Nodes are allocated and freed outside the protection, since both would abort a transaction. */
export function hashSet(memory: Memory, { write, read = write, awaitReaders }: Protection): Operations<SetOperation> {
  const buckets = memory.allocateArray(Node, BUCKETS, { name: 'bucket' });

  /** The node that has the key, or `NULL`, and the one before it. */
  function* find(cpu: Cpu, key: number): Task<{ previous: NodePointer; node: NodePointer }> {
    let previous = buckets[bucketOf(key)];
    let node = yield* cpu.load(previous, Node.next);
    while (node !== NULL && (yield* cpu.load(node, Node.key)) !== key) {
      previous = node;
      node = yield* cpu.load(node, Node.next);
    }
    return { previous, node };
  }

  function* link(cpu: Cpu, key: number, fresh: NodePointer): Task<boolean> {
    const { previous, node } = yield* find(cpu, key);
    // A reader that takes no lock must not see the node before its key.
    if (node === NULL) yield* cpu.store(previous, Node.next, fresh, 'release');
    return node === NULL;
  }

  function* unlink(cpu: Cpu, key: number): Task<NodePointer> {
    const { previous, node } = yield* find(cpu, key);
    if (node !== NULL) yield* cpu.store(previous, Node.next, yield* cpu.load(node, Node.next));
    return node;
  }

  return {
    *add(cpu, key) {
      const fresh = yield* cpu.allocate(Node);
      yield* cpu.store(fresh, Node.key, key);
      const isAdded = yield* write(cpu, key, () => link(cpu, key, fresh));
      if (!isAdded) yield* cpu.free(fresh);
      return isAdded;
    },
    *remove(cpu, key) {
      const node = yield* write(cpu, key, () => unlink(cpu, key));
      if (node === NULL) return false;
      if (awaitReaders) yield* awaitReaders(cpu);
      yield* cpu.free(node);
      return true;
    },
    *contains(cpu, key) {
      return (yield* read(cpu, key, () => find(cpu, key))).node !== NULL;
    },
  };
}

export function* locked<Result>(cpu: Cpu, lock: Lock, body: () => Task<Result>): Task<Result> {
  const token = yield* lock.acquire(cpu);
  const result = yield* body();
  yield* lock.release(cpu, token);
  return result;
}
