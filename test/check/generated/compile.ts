import { LATE, SOON, TABLE_SIZE, VALUES, WORDS } from './programs.ts';

// Flattens a program into steps for enumerate.ts. A step is given the whole state and its core's own part. It changes
// them in place, and returns where to go, or nothing for the next step.

/** What the statements that hold no others do. Delays and logs do nothing. */
const EFFECTS = {
  load({ at, variable }, state, own) {
    own[variable] = state.words[at];
  },
  store({ at, value }, state) {
    state.words[at] = value;
  },
  storeVariable({ at, variable }, state, own) {
    state.words[at] = own[variable];
  },
  bump({ variable }, _, own) {
    own[variable] = (own[variable] + 1) % VALUES;
  },
  assign({ variable, value }, _, own) {
    own[variable] = value;
  },
  tableDelay(_, state, own) {
    if (own.tries === TABLE_SIZE) state.hasThrown = true;
    own.tries++;
  },
  complain({ variable, value }, state, own) {
    if (own[variable] === value) state.hasComplaint = true;
  },
};

function holds({ kind, at, value, variable }, { words }, own) {
  if (kind === 'variableIsNot') return own[variable] !== value;
  const old = words[at];
  if (kind === 'swapGives') words[at] = 1;
  return old === value;
}

export function compile({ body, shown }, core) {
  const steps = [];
  const here = () => ({ at: steps.length });
  const jumpIf = (condition, label) => steps.push((state, own) => (condition(state, own) ? label.at : undefined));
  const jumpUnless = (test, label) => jumpIf((state, own) => !holds(test, state, own), label);
  const jump = (label) => jumpIf(() => true, label);
  const block = (statements) => statements.forEach(statement);

  function loop({ form, tests, body }, end) {
    const top = here();
    if (form === 'do') block(body);
    for (const test of tests) jumpUnless(test, end);
    if (form !== 'do') block(body);
    jump(top);
  }

  function recurse({ depth, test, body, after }) {
    if (depth === 0) return;
    const end = {};
    jumpUnless(test, end);
    block(body);
    recurse({ depth: depth - 1, test, body, after });
    block(after);
    end.at = steps.length;
  }

  /** `elapsed` runs on as any core moves the clock, and `waited` is what it was at this core's last reading. */
  function readClock({ restarts = false } = {}) {
    function step(_, own) {
      if (restarts) own.elapsed = 0;
      own.waited = own.elapsed;
    }
    step.readsClock = true;
    steps.push(step);
  }

  /** A timeout is a wait whose middle phase is empty, since it gives up as soon as that would begin. */
  function wait({ at, value, variable, body = [] }, limit, end) {
    const givenUp = {};
    readClock({ restarts: true });
    const top = here();
    jumpUnless({ kind: 'wordIs', at, value }, end);
    readClock();
    jumpIf((_, own) => own.waited >= limit, givenUp);
    jumpIf((_, own) => own.waited < SOON, top);
    block(body);
    jump(top);
    givenUp.at = steps.length;
    statement({ kind: 'assign', variable, value: 2 });
  }

  function stopwatch({ variable, body }) {
    readClock({ restarts: true });
    block(body);
    readClock();
    steps.push((_, own) => {
      own[variable] = Number(own.waited >= SOON) + Number(own.waited >= LATE);
    });
  }

  function statement(node) {
    const { kind, test, body } = node;
    const end = {};
    if (kind in EFFECTS) steps.push((state, own) => EFFECTS[kind](node, state, own));
    if (kind === 'twice') block([...body, ...body]);
    if (kind === 'if') {
      jumpUnless(test, end);
      block(body);
    }
    if (kind === 'loop') loop(node, end);
    if (kind === 'recurse') recurse(node);
    if (kind === 'timeout') wait(node, SOON, end);
    if (kind === 'phases') wait(node, LATE, end);
    if (kind === 'stopwatch') stopwatch(node);
    end.at = steps.length;
  }

  block(body);
  steps.push(({ words }, own) => {
    words[WORDS + core] = shown.reduce((sum, name) => sum * VALUES + own[name], 0);
  });
  return steps;
}
