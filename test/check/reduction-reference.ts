import { remember, spinEnds, WORDS } from './reduction-programs.ts';

// The three memory models by brute force, sharing no code with the explorer. A buffered store carries its epoch, which
// is the number of release fences before it.

const ATOMICS = {
  exchange: (_old, value) => value,
  fetchAdd: (old) => old + 1,
  compareExchange: (old, value) => (old === 0 ? value + 1 : old),
};

/** A conflict, a lack of capacity, and an interrupt. */
const SPURIOUS_STATUSES = [0x6, 0x8, 0];

const mayPass = (model, earlier, at, epoch) => model === 'pso' && earlier.at !== at && earlier.epoch === epoch;
const isSkipped = (core, { when }) => when !== null && when !== core.last;
const read = (core, value) => Object.assign(core, { last: value, history: remember(core.history, value) });

/** A transaction is one step, under `sc`, on a copy that an abort throws away. */
function transact(memory, core, body) {
  const draft = [...memory];
  const inside = { ...core };
  for (const statement of body) {
    if (isSkipped(inside, statement)) continue;
    if (statement.op === 'xabort') return read(core, (statement.value << 24) | 1);
    if (!step('sc', draft, inside, statement)) return read(core, 0);
  }
  Object.assign(memory, draft);
  Object.assign(core, inside);
}

/** Runs one statement in place. False if it has to wait. */
function step(model, memory, core, { op, at, value, body }) {
  const visible = core.buffer.findLast((store) => store.at === at)?.value ?? memory[at];
  if (op === 'transaction') transact(memory, core, body);
  if (op === 'fence' || op === 'transaction') return core.buffer.length === 0;
  if (op === 'releaseFence') core.epoch++;
  else if (op === 'store' && model === 'sc') memory[at] = value;
  else if (op === 'store') core.buffer.push({ at, value, epoch: core.epoch });
  else if (op !== 'acquireFence') {
    read(core, visible);
    if (op === 'load') return true;
    if (op === 'spinUntil') return spinEnds(visible, value);
    memory[at] = ATOMICS[op](visible, value);
    return core.buffer.every((store) => mayPass(model, store, at, core.epoch));
  }
  return true;
}

function successors(programs, model, text) {
  const states = [];
  for (const [id, current] of JSON.parse(text).cores.entries()) {
    /** Keeps a changed copy of the state, unless the change returns false. */
    const attempt = (change) => {
      const state = JSON.parse(text);
      if (change(state.memory, state.cores[id]) !== false) states.push(state);
    };
    const advance = (change) => attempt((memory, core) => ++core.next && change(memory, core));

    const statement = programs[id][current.next];
    if (statement && isSkipped(current, statement)) advance(() => true);
    else if (statement) {
      advance((memory, core) => step(model, memory, core, statement));
      if (statement.op === 'transaction')
        for (const status of SPURIOUS_STATUSES) advance((_, core) => read(core, status));
    }
    for (const [place, { at, value, epoch }] of current.buffer.entries()) {
      if (!current.buffer.slice(0, place).every((earlier) => mayPass(model, earlier, at, epoch))) continue;
      attempt((memory, core) => {
        memory[at] = value;
        core.buffer.splice(place, 1);
      });
    }
  }
  return states;
}

/** What `search` should find for programs with no loop. */
export function bruteForce(programs, model) {
  const core = { next: 0, last: 0, history: 0, epoch: 0, buffer: [] };
  const states = new Set([JSON.stringify({ memory: Array(WORDS).fill(0), cores: programs.map(() => core) })]);
  const outcomes = new Set();
  for (const text of states) {
    const later = successors(programs, model, text);
    for (const state of later) states.add(JSON.stringify(state));
    if (later.length > 0) continue;
    const { memory, cores } = JSON.parse(text);
    if (cores.some(({ next }, id) => next < programs[id].length)) return 'stuck';
    outcomes.add([...memory, ...cores.map(({ history }) => history)].join());
  }
  return [...outcomes].sort();
}
