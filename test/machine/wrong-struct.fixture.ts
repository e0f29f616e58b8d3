import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import { NULL, type Pointer, pointer, struct, word } from '../../machine/struct.ts';

const Queue = struct('queue', { head: pointer('item') });
const Item = struct('item', { value: word() });

export function* mixUp(cpu: Cpu, queue: Pointer<'queue'>, item: Pointer<'item'>): Task {
  yield* cpu.load(yield* cpu.load(queue, Queue.head), Item.value);
  yield* cpu.store(queue, Queue.head, item);
  yield* cpu.store(queue, Queue.head, NULL);
  yield* cpu.load(item, Queue.head); // refused
  yield* cpu.store(queue, Queue.head, queue); // refused
  yield* cpu.store(queue, Queue.head, 256); // refused
  yield* cpu.fetchAdd(queue, Item.value, 1); // refused
}
