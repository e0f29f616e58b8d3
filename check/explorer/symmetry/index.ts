// Symmetry reduction (Ip and Dill, "Better verification through symmetry", 1996). If all cores run one program, two states
// that differ only in which core is which have the same future, so one of them is enough. With n cores that saves up to n!
// states for each. The search still runs real states. Only the hash by which it remembers them ignores the cores' numbers.
//
// Nobody has to declare the symmetry. It is guessed, used, and then proved:
//
// 1. renaming.ts guesses from the layout of memory which words belong to which core.
// 2. canonical-hash.ts hashes each state as it would be with its cores put in a standard order.
// 3. After the search, same-programs.ts proves that the cores' automata are alike but for that renaming. And `verify` is
//    run on every renaming of every final state, since it may favour one core.
//
// If the proof fails, the search is made again without symmetry. A violation needs no proof, since its run is a real one.
import { Op } from '../../../machine/operations.ts';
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
    // Threads, a scenario's own monitors, the Arm model's views and the shared clock are state that we cannot rename.
    if (image.threads || harness.instance.monitors || !model.keepsOnlyStores || options.audit.durations.isShared)
      return undefined;
    if (cores.length < FEWEST_CORES || Math.min(image.memory.end, image.memory.heapStart) > MOST_BYTES)
      return undefined;
    for (const spare of SPARE_ELEMENTS) {
      const renaming = new Renaming(image.memory, cores.length, spare);
      if (holds(harness, renaming)) return new Symmetry(harness, renaming);
    }
  }

  /** Makes visible the accesses that correspond to those that are, so that like states look alike. */
  makeAlikeVisible(): void {
    const { renaming } = this;
    const { cores, options, reduction } = this.harness.machine;
    const alike = ([program, address, write]: AccessName): AccessName[] =>
      cores.flatMap(({ id }) => {
        const owner = renaming.ownerOf(address);
        // An access to a neighbour's word corresponds to one to the word of any other core.
        const others = [...cores.keys()].filter((other) => other !== id);
        const owners = owner === NO_OWNER || owner === program ? [id] : others;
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
  // `verify` could not be given the results of the final states that are left out.
  const returnsValues = (): boolean =>
    programs.automata.some(({ nodes }) => nodes.some(({ op, payload }) => op === Op.Finish && payload !== undefined));
  return startsAlike && runSameProgram(programs.automata, renaming, words) && !returnsValues();
}
