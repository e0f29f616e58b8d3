import type { AccessName } from '../../../machine/untimed/partial-order-reduction.ts';
import type { Harness } from '../../harness.ts';
import { CanonicalHash } from './canonical-hash.ts';
import { NO_OWNER, Renaming } from './renaming.ts';
import { runSameProgram } from './same-programs.ts';

/** With two cores, half the states at twice the cost is no gain. Nor is it with much memory to hash at each step. */
const FEWEST_CORES = 3;
const MOST_BYTES = 16_384;
const MOST_FINAL_STATES = 200_000;
/** How many spare elements a per-core array may have, in the order tried. With -1, no array is per-core. */
const SPARE_ELEMENTS = [1, 0, -1];

/**
 * Symmetry reduction: if all cores run one program, two states that differ only in which core is which have the same
 * future, so one of them is enough. With n cores that saves up to n! states for each. Nobody has to declare the symmetry.
 * It is guessed from the layout of memory, and proved before any verdict rests on it.
 */
export class Symmetry {
  readonly hash: CanonicalHash;
  private readonly finalStates = new Map<string, Uint32Array>();

  private constructor(
    private readonly harness: Harness,
    private readonly renaming: Renaming,
  ) {
    this.hash = new CanonicalHash(harness.machine, renaming);
  }

  /** Undefined unless the cores have behaved alike so far. */
  static find(harness: Harness): Symmetry | undefined {
    const { image, cores, model, options } = harness.machine;
    if (
      image.threads ||
      !model.keepsOnlyStores ||
      options.audit.durations.isShared ||
      cores.length < FEWEST_CORES ||
      image.memory.end > MOST_BYTES
    )
      return undefined;
    for (const spare of SPARE_ELEMENTS) {
      const renaming = new Renaming(image.memory, cores.length, spare);
      if (holds(harness, renaming)) return new Symmetry(harness, renaming);
    }
  }

  /** Makes visible the accesses that correspond to those that are, so that like states look alike. */
  promoteAlike(): void {
    const { renaming } = this;
    const { cores, options, reduction } = this.harness.machine;
    const alike = ([program, address, write]: AccessName): AccessName[] =>
      cores.flatMap(({ id }) => {
        const owner = renaming.ownerOf(address);
        const owners =
          owner === NO_OWNER || owner === program
            ? [id]
            : cores.map((other) => other.id).filter((other) => other !== id);
        return owners.map((each) => [id, renaming.withOwner(address, each), write] as const);
      });
    for (const name of [...(options.visible?.values() ?? [])].flatMap(alike)) reduction.makeVisible(name);
  }

  /** The machine has come to rest. */
  noteFinalState(): void {
    const { state, image } = this.harness.machine;
    this.addFinalState(state.words.slice(0, image.memory.end >>> 2));
  }

  /** After a search: whether the symmetry held, and the final states that it left out pass too. `verify` may favour a core. */
  isProved(): boolean {
    const { harness, renaming, finalStates } = this;
    if (!holds(harness, renaming)) return false;
    try {
      for (const words of finalStates.values()) {
        if (finalStates.size > MOST_FINAL_STATES) return false;
        harness.verifyMemory(words);
        for (const permutation of renaming.generators) this.addFinalState(renaming.memory(words, permutation));
      }
      return true;
    } catch {
      // A search without symmetry will find the way there.
      return false;
    }
  }

  private addFinalState(words: Uint32Array): void {
    const name = this.renaming.addresses.map((address) => words[address >>> 2]).join();
    if (!this.finalStates.has(name)) this.finalStates.set(name, words);
  }
}

function holds({ machine: { image, programs } }: Harness, renaming: Renaming): boolean {
  const { words } = image.memory;
  const startsAlike = renaming.generators.every((permutation) =>
    renaming.memory(words, permutation).every((word, index) => word === words[index]),
  );
  return startsAlike && runSameProgram(programs.automata, renaming, words);
}
