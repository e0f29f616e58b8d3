import { VALUES, VARIABLES, WORDS } from './programs.ts';

// Every state of a pair of programs under sequential consistency, with no reduction, automaton or analysis.

/** Flattens a program. Each step changes the state in place, and returns where to go, or nothing for the next step. */
function compile({ body, shown }, core) {
  const steps = [];
  const emit = (step) => steps.push(step);
  const jumpUnless = (holds, label) => emit((state, own) => (holds(state, own) ? undefined : label.at));
  const jump = (label) => jumpUnless(() => false, label);
  const mark = (label = {}) => Object.assign(label, { at: steps.length });

  function holds({ kind, at, value, variable }) {
    if (kind === 'variableIsNot') return (_, own) => own[variable] !== value;
    return ({ words }) => {
      const old = words[at];
      if (kind === 'swapGives') words[at] = 1;
      return old === value;
    };
  }

  /** A reading may first move the clock on. */
  const reading = (step) => Object.assign(step, { readsClock: true });

  function statement({ kind, at, value, variable, body, form, test, tests }) {
    const [top, end] = [mark(), {}];
    const act = (change) => emit((state, own) => void change(state, own));
    if (kind === 'load') act(({ words }, own) => (own[variable] = words[at]));
    if (kind === 'store') act(({ words }) => (words[at] = value));
    if (kind === 'storeVariable') act(({ words }, own) => (words[at] = own[variable]));
    if (kind === 'bump') act((_, own) => (own[variable] = (own[variable] + 1) % VALUES));
    if (kind === 'assign') act((_, own) => (own[variable] = value));
    if (kind === 'twice') [...body, ...body].forEach(statement);
    if (kind === 'if') {
      jumpUnless(holds(test), end);
      body.forEach(statement);
    }
    if (kind === 'loop') {
      if (form === 'do') body.forEach(statement);
      for (const each of tests) jumpUnless(holds(each), end);
      if (form !== 'do') body.forEach(statement);
      jump(top);
    }
    if (kind === 'timeout') {
      emit(reading(({ time }, own) => void (own.began = time)));
      const poll = mark();
      jumpUnless(holds({ at, value }), end);
      emit(reading(({ time }, own) => (time > own.began ? undefined : poll.at)));
      act((_, own) => (own[variable] = 2));
    }
    mark(end);
  }

  body.forEach(statement);
  emit(({ words }, own) => void (words[WORDS + core] = shown.reduce((sum, name) => sum * VALUES + own[name], 0)));
  return steps;
}

/** The final contents of memory, or `stuck` if some run gets to where it can never end. */
export function enumerate(pair) {
  const code = pair.map(compile);
  const zeroes = Object.fromEntries(Object.keys(VARIABLES).map((name) => [name, 0]));
  const first = { words: new Array(WORDS + 2).fill(0), time: 0, cores: pair.map(() => ({ next: 0, ...zeroes })) };
  const predecessors = new Map([[JSON.stringify(first), []]]);
  const finals = [];
  for (const name of predecessors.keys()) {
    const running = JSON.parse(name).cores.flatMap(({ next }, core) =>
      next < code[core].length ? [[core, code[core][next]]] : [],
    );
    if (running.length === 0) finals.push(name);
    for (const [core, step] of running) {
      for (const jump of step.readsClock ? [0, 1] : [0]) {
        const state = JSON.parse(name);
        const own = state.cores[core];
        state.time += jump;
        own.next = step(state, own) ?? own.next + 1;
        const after = JSON.stringify(state);
        if (!predecessors.has(after)) predecessors.set(after, []);
        predecessors.get(after).push(name);
      }
    }
  }
  const canEnd = new Set(finals);
  for (const name of canEnd) for (const before of predecessors.get(name)) canEnd.add(before);
  if (canEnd.size < predecessors.size) return 'stuck';
  return [...new Set(finals.map((name) => JSON.parse(name).words.join()))].sort();
}
