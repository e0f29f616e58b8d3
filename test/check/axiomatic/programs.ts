import { diceFor } from './dice.ts';
import { BARRIERS, isObserved, isWriting } from './events.ts';

// Accesses drawn blindly seldom tell two models apart. So most programs begin as a classic shape, and are then disturbed.

/** A string for each core. W writes a word, R reads it, and S spins on it. */
const SHAPES = Object.values({
  messagePassing: ['Wx Wy', 'Ry Rx'],
  messageAwaited: ['Wx Wy', 'Sy Rx'],
  messageOverwritten: ['Wx Wx Wy', 'Ry Rx'],
  messageReadBack: ['Wx Rx Wy', 'Ry Rx'],
  storeBuffering: ['Wx Ry', 'Wy Rx'],
  storeForwarding: ['Wx Rx Ry', 'Wy Ry Rx'],
  loadBuffering: ['Rx Wy', 'Ry Wx'],
  loadBufferingAwaited: ['Rx Wy', 'Sy Wx'],
  twoPlusTwoWrites: ['Wx Wy', 'Wy Wx'],
  r: ['Wx Wy', 'Wy Rx'],
  s: ['Wx Wy', 'Ry Wx'],
  readCoherence: ['Wx Wy Wx', 'Rx Ry Rx'],
  askAndAnswer: ['Wz Sy Rx', 'Wx Sz Wy'],
  askWithData: ['Wx Wz Sy', 'Sz Wy Rx'],
  meeting: ['Wx Wy Sz', 'Wz Sy Rx'],
  writeToReadCausality: ['Wx', 'Rx Wy', 'Ry Rx'],
  writeToWriteCausality: ['Wx', 'Rx Wy', 'Ry Wx'],
  readToWriteCausality: ['Wx', 'Rx Ry', 'Wy Rx'],
  relay: ['Wx Wy', 'Sy Wz', 'Rz Rx'],
  storeBufferingOfThree: ['Wx Ry', 'Wy Rz', 'Wz Rx'],
  loadBufferingOfThree: ['Rx Wy', 'Ry Wz', 'Rz Wx'],
});

const SHARED = ['x', 'y', 'z'];
const MAX_INSTRUCTIONS = 5;
/** By the number of cores, with the stores of results. Beyond this, a search under arm without reduction takes seconds. */
const MAX_ACCESSES = { 2: 12, 3: 9 };
const READ_ORDERS = [...Array(6), 'acquire', 'acquire-pc', 'seq-cst'];
const WRITE_ORDERS = [...Array(6), 'release', 'release', 'seq-cst'];
const ATOMIC_ORDERS = [undefined, 'acquire', 'acquire', 'release', 'acquire-release', 'seq-cst'];

const randomStep = (dice, words) => dice.pick(['W', 'W', 'R', 'R', 'S']) + dice.pick(words);

function randomShape(dice) {
  const words = SHARED.slice(0, dice.pick([2, 3]));
  const lengths = dice.pick([
    [2, 3],
    [3, 3],
    [3, 4],
    [2, 2, 2],
    [2, 2, 3],
  ]);
  return lengths.map((length) => Array.from({ length }, () => randomStep(dice, words)));
}

function drawShape(dice) {
  if (dice.chance(0.15)) return randomShape(dice);
  return dice.pick(SHAPES).map((core) => core.split(' '));
}

function insertAnywhere(dice, steps, step) {
  if (steps.length < MAX_INSTRUCTIONS) steps.splice(dice.below(steps.length + 1), 0, step);
}

/** A flag needs a word that nothing else writes. */
function addHandshake(dice, cores) {
  const flag = SHARED.find((word) => !cores.flat().includes(`W${word}`));
  if (!flag) return;
  const sender = dice.pick(cores);
  const receiver = dice.pick(cores.filter((steps) => steps !== sender));
  insertAnywhere(dice, sender, `W${flag}`);
  insertAnywhere(dice, receiver, `S${flag}`);
}

function addSteps(dice, cores) {
  if (dice.chance(0.2)) addHandshake(dice, cores);
  if (dice.chance(0.3)) insertAnywhere(dice, dice.pick(cores), randomStep(dice, SHARED));
  for (const [core, steps] of cores.entries()) {
    if (dice.chance(0.12)) insertAnywhere(dice, steps, randomStep(dice, [`own${core}`]));
  }
}

function drawValue(dice, used) {
  if (dice.chance(0.05)) return 0;
  if (used.length > 0 && dice.chance(0.1)) return dice.pick(used);
  const value = dice.below(dice.pick([100, 2 ** 32]));
  used.push(value);
  return value;
}

/** A spin begins as a load, since whether it can end depends on the whole program. */
function drawAccess(dice, step, used) {
  const word = step.slice(1);
  const role = step[0];
  const atomicChance = { W: 0.25, R: 0.1, S: 0 }[role];
  if (dice.chance(atomicChance)) {
    const kind = dice.pick(['exchange', 'exchange', 'compareExchange']);
    return { kind, word, value: drawValue(dice, used), order: dice.pick(ATOMIC_ORDERS) };
  }
  if (role === 'W') return { kind: 'store', word, value: drawValue(dice, used), order: dice.pick(WRITE_ORDERS) };
  return { kind: 'load', word, order: dice.pick(READ_ORDERS), wantsToSpin: role === 'S' || dice.chance(0.1) };
}

/** A barrier does something only between two accesses. */
function addBarriers(dice, instructions) {
  for (let gap = instructions.length - 1; gap > 0; gap--) {
    while (instructions.length < MAX_INSTRUCTIONS && dice.chance(0.3)) {
      instructions.splice(gap, 0, { kind: dice.pick(BARRIERS) });
    }
  }
}

const writesTo = (word, instructions) => instructions.filter((each) => isWriting(each) && each.word === word);

/** The write that the word is sure to end with, if one core alone writes it. A spin that waits for that cannot miss it. */
function lastingWrite(word, cores) {
  const writers = cores.filter((instructions) => writesTo(word, instructions).length > 0);
  if (writers.length !== 1) return undefined;
  const last = writesTo(word, writers[0]).at(-1);
  return last.kind === 'compareExchange' ? undefined : last;
}

/** Whether every core gets to its end, even if each spin must wait for the last write to its word. */
function alwaysEnds(cores) {
  const left = cores.map((instructions) => [...instructions]);
  const mustWait = ({ kind, word }) => kind === 'spinUntil' && writesTo(word, left.flat()).length > 0;
  for (;;) {
    const ready = left.find((instructions) => instructions.length > 0 && !mustWait(instructions[0]));
    if (!ready) return left.flat().length === 0;
    ready.shift();
  }
}

function trySpin(load, cores) {
  const write = lastingWrite(load.word, cores);
  if (!write) return;
  load.kind = 'spinUntil';
  if (alwaysEnds(cores)) load.expected = write.value;
  else load.kind = 'load';
}

/** The word must be able to hold the value, or the comparison would always fail. */
function drawExpected(dice, atomic, cores) {
  const others = writesTo(atomic.word, cores.flat()).filter((write) => write !== atomic);
  return dice.pick([0, ...others.map(({ value }) => value)]);
}

function drawProgram(dice) {
  const shape = drawShape(dice);
  addSteps(dice, shape);

  const used = [];
  const cores = shape.map((steps) => steps.map((step) => drawAccess(dice, step, used)));
  const accesses = cores.flat();
  for (const access of accesses) {
    if (access.kind === 'compareExchange') access.expected = drawExpected(dice, access, cores);
    if (access.wantsToSpin) trySpin(access, cores);
  }
  for (const instructions of cores) addBarriers(dice, instructions);

  const names = [...new Set(accesses.map(({ word }) => word))].sort();
  return { words: names.map((name) => ({ name, isSync: dice.chance(0.5) })), cores };
}

function isSmall({ cores }) {
  const accesses = cores.flat().filter(({ word }) => word);
  const results = accesses.filter(isObserved);
  return accesses.length + results.length <= MAX_ACCESSES[cores.length];
}

export function programNumber(number) {
  const dice = diceFor(`program ${number}`);
  for (;;) {
    const program = drawProgram(dice);
    if (isSmall(program)) return program;
  }
}
