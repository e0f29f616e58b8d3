import { isAcyclic, orders, product, subsets } from './combinatorics.ts';
import { eventsOf, isObserved, programOrder } from './events.ts';
import { beforeOwnRead, KEEPS_ORDER } from './models.ts';

// The oracle. It runs nothing: it guesses the order of the writes to each word, and which write each read got, and
// keeps the guesses that satisfy the axioms. So it has no buffers or views that could share a fault with the checker.

/** A read's source is a place in the order of its word's writes. This one is the 0 that the word began with. */
const INITIAL = -1;

const valueAt = (writes, place) => (place === INITIAL ? 0 : writes[place].instruction.value);

function accepts({ instruction, fails }, value) {
  if (instruction.kind === 'spinUntil') return value === instruction.expected;
  if (instruction.kind !== 'compareExchange') return true;
  const matches = value === instruction.expected;
  return matches !== fails;
}

function sourcesOf(read, writes) {
  const ownWrite = writes.findIndex((write) => write.instruction === read.instruction);
  let places = [INITIAL, ...writes.keys()];
  // Atomicity: no write comes between the one that an atomic reads and the one that it makes.
  if (ownWrite >= 0) places = [ownWrite - 1];
  return places
    .map((place) => ({ read, place, value: valueAt(writes, place) }))
    .filter(({ value }) => accepts(read, value));
}

/** A write is before the newer writes and before its readers, and a read is before the writes that it missed. */
function communication(writes, sources) {
  const edges = [];
  for (let place = 1; place < writes.length; place++) edges.push([writes[place - 1], writes[place]]);
  for (const { read, place } of sources) {
    if (place !== INITIAL) edges.push([writes[place], read]);
    for (const newer of writes.slice(place + 1)) edges.push([read, newer]);
  }
  return edges;
}

/** What the edges of one word add to ordered-before. */
function visibleEdges(edges, events) {
  const visible = [];
  for (const [from, to] of edges) {
    const readsOwnWrite = from.core === to.core && to.type === 'read';
    const start = readsOwnWrite ? beforeOwnRead(from, to, events) : from;
    if (start) visible.push([start, to]);
  }
  return visible;
}

/** All that can happen to one word, given the events that touch it. Coherence: taken alone, it behaves as under sc. */
function historiesOf(events) {
  const reads = events.filter(({ type }) => type === 'read');
  const allWrites = events.filter(({ type }) => type === 'write');
  const inProgram = programOrder(events);
  const histories = [];
  for (const writes of orders(allWrites, (a, b) => a.core === b.core && a.id < b.id)) {
    const final = valueAt(writes, writes.length - 1);
    for (const sources of product(reads.map((read) => sourcesOf(read, writes)))) {
      const edges = communication(writes, sources);
      if (isAcyclic([...inProgram, ...edges])) histories.push({ sources, final, edges: visibleEdges(edges, events) });
    }
  }
  return histories;
}

function keptOrder({ cores }, events, model) {
  return programOrder(events).filter(([first, second]) => {
    const kindOf = ({ kind, order }) => (kind === 'store' && order === 'seq-cst' ? 'seq-cst store' : kind);
    const between = cores[first.core].slice(first.position + 1, second.position).map(kindOf);
    return KEEPS_ORDER[model](first, second, between);
  });
}

function outcomeOf({ cores }, histories) {
  const sources = histories.flatMap((history) => history.sources);
  const got = new Map(sources.map(({ read, value }) => [read.instruction, value]));
  return {
    reads: cores.map((instructions) => instructions.filter(isObserved).map((instruction) => got.get(instruction))),
    memory: histories.map(({ final }) => final),
  };
}

/** An outcome as text, for sets and for messages. */
export function describeOutcome({ reads, memory }) {
  const cores = reads.map((values, core) => `core${core} read [${values}]`);
  return `${cores.join(', ')}, memory [${memory}]`;
}

/** Every outcome that the model allows: `reads` has a list of values for each core, and `memory` the final words. */
export function enumerate(program, model) {
  const outcomes = new Map();
  const mayFail = program.cores.flat().filter(({ kind }) => kind === 'compareExchange');
  for (const failing of subsets(mayFail)) {
    const events = eventsOf(program, failing);
    const kept = keptOrder(program, events, model);
    const choices = program.words.map(({ name }) => historiesOf(events.filter(({ word }) => word === name)));
    for (const histories of product(choices)) {
      const orderedBefore = [...kept, ...histories.flatMap(({ edges }) => edges)];
      if (!isAcyclic(orderedBefore)) continue;
      const outcome = outcomeOf(program, histories);
      outcomes.set(describeOutcome(outcome), outcome);
    }
  }
  return [...outcomes.values()];
}
