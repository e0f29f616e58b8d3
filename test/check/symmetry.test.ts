import { NULL, pointer, struct, word } from 'biglock';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { check } from '../../check/check.ts';
import { explore } from '../../check/explorer/explore.ts';
import { Memory } from '../../machine/memory.ts';
import { search, symmetricPrograms } from './reduction-programs.ts';

/** Stands in for `check`, which would not trust this file's code with symmetry, since it is not instrumented. */
function trusting(scenario, options) {
  const { verdict, rule } = explore(scenario.setUp(), options);
  return { verdict, counterexample: { rule } };
}

it.each(['sc', 'tso', 'pso'])(
  'under %s, three cores with one random program have the outcomes of a full search',
  (model) => {
    const agrees = fc.property(symmetricPrograms, (programs) => {
      expect(search(trusting, programs, model, true)).toEqual(search(trusting, programs, model, false));
    });
    fc.assert(agrees, { seed: 1, numRuns: Number(process.env.REDUCTION_RUNS ?? 15), unbiased: true });
  },
);

it('leaves MCS on four cores under 12,000 of its 200,000 states', () => {
  expect(check('mutex', { lock: 'mcs', cores: 4, memory: 'sc' }).states).toBeLessThan(12_000);
});

const Head = struct('head', { last: pointer('link', 'sync'), count: word('sync') });
const Link = struct('link', { before: pointer('link', 'sync') });

/** Each of four cores puts its own link at the head of a list, and then does `more`. Gives the verdict and every final list. */
function lists({ more = function* () {}, verify = () => {}, reduction = true }) {
  const memory = new Memory();
  const head = memory.allocate(Head);
  const links = memory.allocateArray(Link, 4);
  function* push(cpu) {
    const before = yield* cpu.exchange(head, Head.last, links[cpu.id]);
    yield* cpu.store(links[cpu.id], Link.before, before);
    yield* more(cpu, head, links.indexOf(before));
  }
  const found = new Set();
  function note(view) {
    const order = [];
    for (let at = view.read(head, Head.last); at !== NULL; at = view.read(at, Link.before))
      order.push(links.indexOf(at));
    found.add(`${order.join('')} ${view.read(head, Head.count)}`);
    verify(order.join(''));
  }
  const { verdict, states } = explore(
    { image: { memory, cores: links.map(() => push) }, verify: note },
    { memory: 'sc', reduction },
  );
  return { verdict, states, found: [...found].sort() };
}

it('shows verify the final states that the search left out', () => {
  const reduced = lists({});
  const whole = lists({ reduction: false });
  expect([reduced.found.length, reduced.found]).toEqual([24, whole.found]);
  expect(reduced.states).toBeLessThan(24);
});

it.each(['0123', '3210', '2031'])('finds that verify refuses the one order %s', (order) => {
  function verify(found) {
    if (found === order) throw new Error('refused');
  }
  expect(lists({ verify }).verdict).toBe('violation');
});

it.each([
  [
    'a store that only one pair of cores makes',
    function* (cpu, head, before) {
      if (cpu.id === 3 && before === 1) yield* cpu.store(head, Head.count, 1);
    },
  ],
  ["a core's number in memory", (cpu, head) => cpu.store(head, Head.count, cpu.id)],
])('is not fooled by %s', (_what, more) => {
  expect(lists({ more }).found).toEqual(lists({ more, reduction: false }).found);
});

it('is not fooled by a wait that only one core cannot end', () => {
  function* more(cpu, head) {
    yield* cpu.fetchAdd(head, Head.count, 1);
    yield* cpu.spinUntil(head, Head.count, (count) => cpu.id !== 2 || count !== 4);
  }
  expect(lists({ more }).verdict).toBe('violation');
});
