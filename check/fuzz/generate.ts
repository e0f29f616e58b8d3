import fc, { type Arbitrary } from 'fast-check';
import { Rights } from '../../kernel/interface/abi.ts';
import type { Syscall } from '../../kernel/interface/syscall.ts';
import { isBuiltIn } from '../../kernel/syscalls/index.ts';
import type { Random } from '../../support/random.ts';
import type { KernelParts } from '../../workloads/bench.ts';
import { Calls, mostly, SLOTS, weighted } from './calls.ts';
import type { CaseCall, CaseCap, CaseThread, FuzzCase } from './case.ts';
import { CONVERSATIONS, disturbance, INTERFERENCES, type Pattern, type Role, some } from './patterns.ts';
import type { Scouted } from './scout/scout.ts';
import { caseOfScript } from './scout/script.ts';

const MAX_THREADS = 6;
const SCOUTED_THREADS = 8;
/** A plug-in's syscalls are what its author came to test. */
const SHARE_OF_PLUGIN_CASES = 0.75;

/** How many conversations and interferences a case has. Small cases are quick, and their schedules are few. */
const MIXES = [
  [1, 0],
  [1, 0],
  [1, 1],
  [1, 1],
  [1, 1],
  [1, 1],
  [2, 0],
  [0, 1],
  [0, 2],
];

/** These are drawn twice as often. One takes the fastpath, and the other takes the most locks at once. */
const FAVOURITES = [CONVERSATIONS.clientAndServer, CONVERSATIONS.boundReceiver];

const TRAITS = fc.record({
  priority: mostly(100, 2, 101, 99, 40),
  timeSlice: mostly(1, 2, 2),
  hasBuffer: mostly(true, 8, false),
  started: mostly(true, 24, false),
  faultEndpoint: mostly(0, 2, 1, 3),
  bound: mostly(false, 6, true),
});

/**
 * Makes cases from the catalog's syscalls and object types, plug-ins' included. Each case has a mix of its own, of a few
 * patterns and a few other syscalls. A little of everything would seldom do any one thing twice (Groce et al., "Swarm
 * testing", 2012).
 */
export class CaseGenerator {
  readonly calls: Calls;
  /** The syscalls of the plug-ins. */
  readonly added: readonly Syscall[];
  private readonly caps: Arbitrary<CaseCap[]>;
  private readonly conversations: Arbitrary<Role[]>[];
  private readonly interferences: Arbitrary<Role[]>[];

  constructor(private readonly parts: KernelParts) {
    this.calls = new Calls(parts);
    this.added = parts.syscalls.filter((syscall) => !isBuiltIn(syscall));
    this.caps = inAnyOrder(capsArbitrary(this.calls.slots), this.calls.slots);
    const known = new Set(parts.syscalls.filter(isBuiltIn).map(({ name }) => name));
    // A plug-in's syscall may have taken the name of a built-in one.
    const fitting = (roles: Role[]): Role[] =>
      roles.map((role) => ({ ...role, calls: role.calls.filter(({ syscall }) => known.has(syscall)) }));
    const drawn = (pattern: Pattern): Arbitrary<Role[]> => pattern(this.calls).map(fitting);
    this.conversations = [...Object.values(CONVERSATIONS), ...FAVOURITES].map(drawn);
    this.interferences = Object.values(INTERFERENCES).map(drawn);
  }

  /** `random` chooses the mix, and fast-check the case. */
  arbitrary(random: Random, cores: number): Arbitrary<FuzzCase> {
    const pick = <Item>(items: readonly Item[], count: number): Item[] =>
      Array.from({ length: count }, () => items[random.below(items.length)]);
    const stray = this.anyOf(pick(this.parts.syscalls, 4));
    const { added } = this;
    const groups =
      added.length > 0 && random.fraction() < SHARE_OF_PLUGIN_CASES
        ? [
            this.crowd(random.below(2) ? added : pick(added, 3), cores),
            ...pick(
              random.below(3) ? [disturbance(this.calls)] : [...this.interferences, ...this.conversations],
              random.below(2),
            ),
          ]
        : pick(MIXES, 1).flatMap(([talking, interfering]) => [
            ...pick(this.conversations, talking),
            ...pick(this.interferences, interfering),
          ]);
    if (groups.length < 2 && random.below(2)) groups.push(some(stray, 1, 3).map((calls) => [{ calls }]));
    const extras = fc.record({
      traits: TRAITS,
      strays: weighted([5, fc.constant<CaseCall[]>([])], [1, some(stray, 1, 2)]),
      at: fc.nat(3),
      moved: mostly(0, 5, 1),
    });
    const threads = fc
      .tuple(fc.tuple(...groups), fc.array(extras, { minLength: MAX_THREADS, maxLength: MAX_THREADS }))
      .map(([roles, drawn]) => {
        let core = -1;
        return roles
          .flat()
          .slice(0, MAX_THREADS)
          .map(({ calls, sharesCore, ...fixed }, index): CaseThread => {
            const { traits, strays, at, moved } = drawn[index];
            // Locks meet only when several cores are in the kernel at once, so threads are dealt out in turn.
            if (!sharesCore) core = (core + 1 + moved) % cores;
            return { ...traits, ...fixed, core, calls: calls.toSpliced(at, 0, ...strays) };
          });
      });
    return fc.record({ threads, spare: some(stray, 0, 2), caps: this.caps, devices: fc.tuple(fc.nat(cores - 1)) });
  }

  /** Many threads with no calls yet, for a scout. */
  stage(cores: number): Arbitrary<FuzzCase> {
    const priorities = fc.array(mostly(100, 3, 101, 99), { minLength: SCOUTED_THREADS, maxLength: SCOUTED_THREADS });
    const traits = { timeSlice: 2, hasBuffer: true, started: true, faultEndpoint: 0, bound: false, calls: [] };
    const threads = priorities.map((all) =>
      all.map((priority, index) => ({ ...traits, core: index % cores, priority })),
    );
    const isWhole = (caps: CaseCap[]): boolean =>
      this.calls.pluginSlots.every((slot) => caps.some((cap) => cap.slot === slot));
    return fc.record({ threads, spare: fc.constant([]), caps: this.caps.filter(isWhole) });
  }

  /** One of a scout's scripts. Its last steps race with each other, and with a few more calls. */
  scouted(random: Random, { base, corpus, suspects }: Scouted): Arbitrary<FuzzCase> {
    if (suspects.length > 0 && random.below(2)) return fc.constant(caseOfScript(base, random.pick(suspects)));
    const script = random.pick(corpus);
    const threads = Math.max(2, ...script.map(({ thread }) => thread + 1));
    const step = fc.record({ thread: fc.nat(threads - 1), does: this.anyOf(this.added) });
    const extras = fc.array(step, { minLength: 1, maxLength: 3, size: 'max' });
    return fc
      .tuple(extras, fc.nat(3))
      .map(([more, racing]) => caseOfScript(base, [...script, ...more], more.length + racing));
  }

  /** Syscalls race with each other only if several cores make them at once. */
  private crowd(syscalls: readonly Syscall[], cores: number): Arbitrary<Role[]> {
    const member = some(this.anyOf(syscalls), 2, 4).map((calls) => ({ calls }));
    return fc.array(member, { minLength: 2, maxLength: Math.min(4, cores + 1), size: 'max' });
  }

  private anyOf(syscalls: readonly Syscall[]): Arbitrary<CaseCall> {
    return fc.oneof(...syscalls.map((syscall) => this.calls.of(syscall)));
  }
}

/** A type's first slot names one object, its second the only cap to another, and the rest are derived from the first. */
function capsArbitrary(slots: Record<string, number[]>): Arbitrary<CaseCap[]> {
  const caps = Object.entries(slots).flatMap(([type, addresses]) =>
    addresses.map((slot, index): Arbitrary<CaseCap[]> => {
      if (type === 'null' || type === 'irqHandler') return fc.constant([]);
      const isDerived = index > 1 && type !== 'tcb';
      const derivedBadge = isDerived ? index - 1 : 0;
      const badge = type === 'notification' ? 1 << index : derivedBadge;
      const rights = isDerived
        ? weighted([1, fc.constant<number>(Rights.All)], [1, fc.nat(Rights.All)])
        : fc.constant(Rights.All);
      const cap = rights.map((drawn) => [{ slot, type, serial: isDerived ? 0 : index, rights: drawn, badge }]);
      return weighted([1, fc.constant<CaseCap[]>([])], [60, cap]);
    }),
  );
  return fc.tuple(...caps).map((all) => all.flat());
}

/** Objects are allocated in the order of their first caps, and locks are ordered by address. So those of plug-ins are shuffled. */
function inAnyOrder(caps: Arbitrary<CaseCap[]>, slots: Record<string, number[]>): Arbitrary<CaseCap[]> {
  const objects = Object.keys(slots).flatMap((type) => (type in SLOTS ? [] : [`${type}#0`, `${type}#1`]));
  if (objects.length === 0) return caps;
  const orders = fc.shuffledSubarray(objects, { minLength: objects.length });
  return fc.tuple(caps, orders).map(([drawn, order]) => {
    const placeOf = ({ type, serial }: CaseCap): number => order.indexOf(`${type}#${serial}`);
    return drawn.toSorted((a, b) => placeOf(a) - placeOf(b));
  });
}
