import type { Automaton } from '../automaton/automaton.ts';
import { historyOf, Node, type Step } from '../automaton/node.ts';
import { STARTED } from '../instruction.ts';
import { isWrite } from '../operations.ts';
import type { VariableAudit } from './audit.ts';
import type { LocalAccess } from './execution.ts';
import { mayBeSame, type VariableUse } from './uses.ts';

// Once a search has learned its automata, these look for signs that they are not the programs that were written.

const RECHECKED_HISTORIES = 50;

/**
 * Runs a program again to some of the places where its histories end, and throws if it goes another way. Going round a
 * loop, once or `rounds` times, must leave no trace either. This is all that guards code that was not instrumented.
 */
export function rerun(automaton: Automaton, rounds: number): void {
  const parents = new Set(automaton.nodes.map(({ parent }) => parent));
  for (const leaf of automaton.nodes.filter((node) => !parents.has(node)).slice(0, RECHECKED_HISTORIES)) {
    const history = historyOf(leaf.parent, leaf.input);
    automaton.expectToReach(leaf, [...history]);
    for (const [index, { node }] of history.entries()) {
      if (!node.reentry) continue;
      const around = historyOf(node.reentry.node, node.reentry.result);
      const cycle = around.slice(0, around.findIndex((step) => step.node === node) + 1);
      for (const times of new Set([1, rounds])) {
        const cycles = new Array<Step[]>(times - 1).fill(cycle).flat();
        automaton.expectToReach(leaf, [...history.slice(0, index + 1), ...cycles, ...around]);
      }
    }
  }
}

/** Hardware takes back a variable that an aborted transaction changed, and JavaScript does not. So neither may matter. */
export function refuseReadsAfterAbort(automaton: Automaton, audit: VariableAudit): void {
  for (const [begin, writes] of automaton.transactionalWrites) {
    for (const write of writes.values()) {
      const read = readAfterAbort(automaton, begin, write);
      if (!read) continue;
      audit.refuse(
        `\`${write.use.name}\` is changed inside a transaction at ${write.use.place}, and can be read after an abort ` +
          `at ${read.place}. Give it a new value after an abort, or keep it in simulated memory.`,
      );
    }
  }
}

/** Searches the automaton for a way from an abort to a read, on which nothing has overwritten the variable. */
function readAfterAbort({ localAccesses }: Automaton, begin: Node, write: LocalAccess): VariableUse | undefined {
  const edgesOf = (from: Node) => from.edges.map(([result, to]) => ({ from, result, to }));
  const edges = edgesOf(begin).filter(({ result }) => result !== STARTED);
  const reached = new Set<Node>();
  for (const { from, result, to } of edges) {
    const first = localAccesses
      .get(from)
      ?.get(result)
      ?.find(({ object, key, kind }) => object === write.object && mayBeSame(key, write.key) && kind !== 'write');
    if (first?.kind === 'read') return first.use;
    if (first || reached.has(to)) continue;
    reached.add(to);
    edges.push(...edgesOf(to));
  }
}

/** `memory.read` shows simulated code the words as set-up left them, which is right only for those that never change. */
export function refuseStaleDirectReads(automata: readonly Automaton[], audit: VariableAudit): void {
  for (const [address, { name, place }] of audit.directReads) {
    if (automata.some(({ nodes }) => nodes.some((node) => isWrite(node.op) && node.address === address)))
      audit.refuse(`\`${name}\` at ${place} is for set-up and verify. Simulated code reads memory with cpu.load.`);
  }
}
