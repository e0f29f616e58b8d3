import { isZero } from '../../locks/lock.ts';
import { again } from '../../machine/control-flow.ts';
import { Cpu } from '../../machine/cpu.ts';
import { type Task } from '../../machine/instruction.ts';
import type { Memory } from '../../machine/memory.ts';
import type { Field, Pointer } from '../../machine/struct.ts';
import { Violation } from '../../machine/violation.ts';
import { stackFromCaller } from '../../support/stack-traces.ts';
import { type ObjectLocks, Restart } from './strategy.ts';

/** The lock order: plug-ins' objects, then these kinds. Within a kind it goes by address. */
const KINDS = ['notification', 'endpoint', 'tcb', 'runQueue'];

const placeInOrder = (object: number, field: Field): number => (KINDS.indexOf(field.struct) + 1) * 2 ** 32 + object;

/**
 * The object locks of one attempt at an entry. Each is a test-and-test-and-set word, and all are held until the end,
 * so entries are serialisable. A core waits only for a lock that comes after all that it holds, so none can deadlock.
 */
export class HeldLocks implements ObjectLocks {
  private readonly objects: Pointer[] = [];
  private readonly fields: Field[] = [];
  private latest = -1;
  /** The lock that was in the way, if the attempt gave up. */
  private obstacle: { object: Pointer; field: Field } | undefined = undefined;

  constructor(
    private readonly cpu: Cpu,
    private readonly memory: Memory,
  ) {}

  lock(object: Pointer, field: Field, canRestart: boolean): Task {
    const place = placeInOrder(object, field);
    const inOrder = place > this.latest;
    if (inOrder) this.latest = place;
    else if (!canRestart) {
      const held = this.memory.nameOf(this.latest % 2 ** 32);
      const wanted = this.memory.nameOf(object);
      const message = `locked ${wanted} after ${held}, against the order and too late to start again`;
      throw stackFromCaller(new Violation('lock-order', message), this.lock);
    }
    return this.acquire(object, field, inOrder);
  }

  /** After a restart this also waits for the lock that was in the way, or the next attempt would fail alike. */
  *releaseAll(): Task {
    const { cpu, objects, fields, obstacle } = this;
    yield* cpu.releaseFence();
    for (let index = objects.length - 1; index >= 0; index--) {
      yield* cpu.note('release', objects[index]);
      yield* cpu.store(objects[index], fields[index], 0);
    }
    if (!obstacle) return;
    yield* cpu.waiting(true);
    yield* cpu.spinUntil(obstacle.object, obstacle.field, isZero);
    yield* cpu.waiting(false);
  }

  private *acquire(object: Pointer, field: Field, mayWait: boolean): Task {
    const { cpu } = this;
    if (yield* cpu.exchange(object, field, 1)) {
      if (!mayWait) {
        this.obstacle = { object, field };
        throw new Restart(false);
      }
      yield* this.contend(object, field);
    }
    yield* cpu.acquireFence();
    this.objects.push(object);
    this.fields.push(field);
    yield* cpu.note('acquire', object);
  }

  private *contend(object: Pointer, field: Field): Task {
    const { cpu } = this;
    yield* cpu.waiting(true);
    yield* cpu.retry(function* spin() {
      yield* cpu.spinUntil(object, field, isZero);
      if (yield* cpu.exchange(object, field, 1)) return again();
    });
    yield* cpu.waiting(false);
  }
}
