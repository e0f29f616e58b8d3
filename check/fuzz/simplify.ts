import isEqual from 'fast-deep-equal';
import type { CaseCall, CaseCap, CaseThread, FuzzCase } from './case.ts';

const PLAIN_THREAD: Partial<CaseThread> = {
  priority: 100,
  hasBuffer: true,
  started: true,
  faultEndpoint: 0,
  bound: false,
};
const PLAIN_MESSAGE: Partial<CaseCall> = { length: 0, caps: [], receiveSlot: 0 };

const withoutOne = <Item>(items: readonly Item[]): Item[][] =>
  items.map((_, index) => items.toSpliced(index, 1)).reverse();

/** The item with one of its members made plain, for each that it has and that is not. */
const plainer = <Item extends object>(item: Item, plain: Partial<Item>): Item[] =>
  Object.entries(plain).flatMap(([key, value]): Item | [] =>
    key in item && !isEqual(item[key as keyof Item], value) ? { ...item, [key]: value } : [],
  );

const changingOne = <Item>(items: readonly Item[], changes: (item: Item) => Item[]): Item[][] =>
  items.flatMap((item, index) => changes(item).map((changed) => items.with(index, changed)));

/** The kinds of step towards a simpler case, those that gain most first. */
const STEPS: ((original: FuzzCase) => FuzzCase[])[] = [
  (original) => [plainest(original)].filter((candidate) => !isEqual(candidate, original)),
  (original) => withoutOne(original.threads).map((threads) => ({ ...original, threads })),
  (original) =>
    eachThread(original, (thread) =>
      thread.calls.length > 2 ? [{ ...thread, calls: thread.calls.slice(0, (thread.calls.length + 1) >> 1) }] : [],
    ),
  (original) => withoutOne(original.spare).map((spare) => ({ ...original, spare })),
  (original) => eachThread(original, (thread) => withoutOne(thread.calls).map((calls) => ({ ...thread, calls }))),
  (original) => [plainest(original), withoutUnnamedCaps(original)].filter((candidate) => !isEqual(candidate, original)),
  (original) => (original.devices?.length ? [{ ...original, devices: [] }] : []),
  (original) => original.caps.flatMap((cap) => throughFirstCap(original, cap)),
  (original) => withoutOne(original.caps).map((caps) => ({ ...original, caps })),
  (original) => eachThread(original, (thread) => plainer(thread, PLAIN_THREAD)),
  (original) =>
    eachThread(original, (thread) =>
      changingOne(thread.calls, (call) => plainer(call, PLAIN_MESSAGE)).map((calls) => ({ ...thread, calls })),
    ),
];

/** If the cap is a later one to its object: the case without it, in which the calls use the first. */
function throughFirstCap(original: FuzzCase, cap: CaseCap): FuzzCase[] {
  const first = original.caps.find(({ type, serial }) => type === cap.type && serial === cap.serial) as CaseCap;
  if (first === cap) return [];
  function redirected(call: CaseCall): CaseCall {
    const args = Object.entries(call.args).map(
      ([name, value]) => [name, value === cap.slot ? first.slot : value] as const,
    );
    return { ...call, args: Object.fromEntries(args) };
  }
  const threads = original.threads.map((thread) => ({ ...thread, calls: thread.calls.map(redirected) }));
  return [{ ...original, threads, caps: original.caps.filter((other) => other !== cap) }];
}

function withoutUnnamedCaps(original: FuzzCase): FuzzCase {
  const calls = [...original.spare, ...original.threads.flatMap((thread) => thread.calls)];
  const words = JSON.stringify([
    calls.map(({ args, caps }) => [args, caps]),
    original.threads.map(({ faultEndpoint }) => faultEndpoint),
  ]);
  const named = (words.match(/\d+/g) ?? []).map(Number);
  return { ...original, caps: original.caps.filter(({ slot }) => named.includes(slot)) };
}

/** Most failures need none of the trimmings, and one try can show that. */
function plainest(original: FuzzCase): FuzzCase {
  const threads = original.threads.filter(({ started }) => started).map((thread) => ({ ...thread, ...PLAIN_THREAD }));
  return withoutUnnamedCaps({ ...original, threads, spare: [] });
}

function eachThread(original: FuzzCase, changes: (thread: CaseThread) => CaseThread[]): FuzzCase[] {
  return changingOne(original.threads, changes).map((threads) => ({ ...original, threads }));
}

/** Takes out whatever a failure does not need, one thing at a time: greedy delta debugging (Zeller, 2002). */
export function simplify(failing: FuzzCase, fails: (candidate: FuzzCase) => boolean): FuzzCase {
  let simplest = failing;
  for (const step of STEPS) {
    let candidates = step(simplest);
    let tried = 0;
    while (tried < candidates.length) {
      if (fails(candidates[tried])) {
        simplest = candidates[tried];
        candidates = step(simplest);
      } else {
        tried++;
      }
    }
  }
  return simplest;
}
