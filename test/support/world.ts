import { slotAt } from '../../kernel/layout/objects.ts';

/** No thread can look this up: it does not match the guard of the shared CSpace. */
export const BAD_ADDRESS = 0x4000_0000;
export const CONTROLLER_PRIORITY = 254;

/** Long enough for other cores to finish a few syscalls. */
const SETTLING_CYCLES = 20_000;

/**
 * The cast of a kernel test. All threads share one CSpace, and every object is known by the address of its first cap
 * there. Threads run on core 0 at priority 100, below the controller, unless they say otherwise.
 */
export class World {
  /** For threads to write their story in. */
  log = [];
  /** The booted `System`, once the cast is complete. */
  system;
  #objects = new Map();
  #results = new Map();
  #slotsUsed = 0;

  constructor(builder, syscalls, radix) {
    this.builder = builder;
    this.syscalls = syscalls;
    this.cspace = builder.cnode(radix, 'cspace');
    this.root = this.#grant(this.cspace);
  }

  /** Reserves consecutive empty slots, and returns the first. */
  emptySlot(count = 1) {
    this.#slotsUsed += count;
    return this.#slotsUsed - count + 1;
  }

  /** An object of a type with a fixed size. */
  object(type) {
    return this.#grant(this.builder.object(type));
  }

  endpoint() {
    return this.object('endpoint');
  }

  notification() {
    return this.object('notification');
  }

  untyped(bits) {
    return this.#grant(this.builder.untyped(bits));
  }

  cnode(radix) {
    return this.#grant(this.builder.cnode(radix));
  }

  /** Another cap to the same object, with `rights` or a `badge`. */
  derive(cap, options) {
    return this.#grant(this.#objects.get(cap), options);
  }

  thread(program, { boundTo, ...options } = {}) {
    const start = (user) => program(this.actor(user));
    const bound = this.#objects.get(boundTo);
    return this.#grant(this.builder.thread({ cspace: this.cspace, program: start, boundTo: bound, ...options }));
  }

  /** A thread that makes one syscall, and ends. */
  once(syscall, input, options) {
    const results = this.#results;
    const thread = this.thread(function* (me) {
      results.set(thread, yield* me.attempt[syscall](input));
    }, options);
    return thread;
  }

  /** A thread that logs its name when it runs. */
  marker(name, options) {
    const { log } = this;
    return this.thread(function* (me) {
      log.push(name);
      yield* me.cpu.work(1);
    }, options);
  }

  /** A thread that counts for ever, doing `step` each time round. */
  counter(options, step = (me) => me.cpu.work(100)) {
    const counter = { count: 0 };
    counter.thread = this.thread(function* (me) {
      for (;;) {
        yield* step(me);
        counter.count++;
      }
    }, options);
    return counter;
  }

  /** What the syscall of a `once` thread returned, or undefined if it has not. */
  resultOf(thread) {
    return this.#results.get(thread);
  }

  /** The kernel's state. The invariants are checked on the way, so no other core may be inside the kernel. */
  get state() {
    return this.system.inspect();
  }

  addressOf(cap) {
    return this.#objects.get(cap).address;
  }

  capIn(slot) {
    return this.state.slots[slotAt(this.cspace.address, slot)];
  }

  tcb(thread) {
    return this.state.threads[this.addressOf(thread)];
  }

  /** `runnable`, `inactive`, `destroyed`, or what the thread waits for: `send`, `receive`, `reply`, `notification`. */
  statusOf(thread) {
    const tcb = this.tcb(thread);
    return tcb?.wait?.on ?? tcb?.state ?? 'destroyed';
  }

  /** The state and the waiters of an endpoint or a notification. */
  queueOf(cap) {
    const { endpoints, notifications } = this.state;
    const { state, queue } = { ...endpoints, ...notifications }[this.addressOf(cap)];
    return { state, queue: this.#capsTo(queue) };
  }

  readyAt(priority, core = 0) {
    return this.#capsTo(this.state.cores[core].ready[priority] ?? []);
  }

  /** A thread's syscalls: `me.Send(...)` fails the test on an error, and `me.attempt.Send(...)` returns it. */
  actor(user) {
    const me = { cpu: user.cpu, attempt: {}, settle: () => this.#settle(me) };
    for (const syscall of this.syscalls) {
      me.attempt[syscall.name] = (input = {}) => user.syscall(syscall, input);
      me[syscall.name] = function* (input) {
        const result = yield* me.attempt[syscall.name](input);
        if (result.error !== 'NoError') throw new Error(`${syscall.name} returned ${result.error}`);
        return result;
      };
    }
    me.setPriority = (tcb, priority) => me.SetPriority({ tcb, authority: this.controller, priority });
    return me;
  }

  /** The controller stands back until every other thread has blocked or ended. */
  *#settle(me) {
    yield* me.setPriority(this.controller, 0);
    yield* me.Yield();
    yield* me.setPriority(this.controller, CONTROLLER_PRIORITY);
    if (this.builder.cores > 1) yield* me.cpu.work(SETTLING_CYCLES);
  }

  #grant(object, options) {
    const index = this.builder.grant(this.cspace, object, { index: this.emptySlot(), ...options });
    this.#objects.set(index, object);
    return index;
  }

  #capsTo(addresses) {
    return addresses.map((address) => [...this.#objects].find(([, object]) => object.address === address)[0]);
  }
}
