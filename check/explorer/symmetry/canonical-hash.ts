import { Node } from '../../../machine/automaton/node.ts';
import { isAccess } from '../../../machine/operations.ts';
import type { UntimedEngine } from '../../../machine/untimed/engine.ts';
import type { Outstanding } from '../../../machine/untimed/partial-order-reduction.ts';
import { nameOfStore, type StoreBuffer } from '../../../machine/untimed/store-buffer.ts';
import { mix } from '../../../support/random.ts';
import { NO_OWNER, type Renaming } from './renaming.ts';

/** Something that a core has, with the cores' numbers taken out. `cores` lists them, in order, with its own first. */
interface Shape {
  readonly id: number;
  readonly cores: readonly number[];
}

/** A word of the state. The label is the same for each core's copy of it. */
interface Word {
  readonly index: number;
  readonly owner: number;
  readonly label: number;
}

/** Labels for what a core has besides words of memory. They lie above every word's. */
const NODE = 1 << 20;
const BUFFER = 1 << 21;
const OUTSTANDING = 1 << 22;

/** The two halves of the hash of a labelled value. */
const low = (label: number, value: number): number => mix(value + Math.imul(label + 1, 0x9e37_79b1));
const high = (label: number, value: number): number =>
  mix(Math.imul(value, 0x2c1b_3c6d) + Math.imul(label + 1, 0x85eb_ca6b));

/**
 * Hashes a state as it would be with its cores put in a standard order. The state is read as a graph: each core has a
 * colour, made of all that it has, and links to the cores that it points to. Cores are sorted by their colours and their
 * neighbours'. A tie that is broken the wrong way only costs a state, since the hash covers the whole graph.
 */
export class CanonicalHash {
  low = 0;
  high = 0;
  private readonly plain: Word[] = [];
  private readonly pointers: Word[] = [];
  private readonly coreSets: Word[] = [];
  private readonly shapeIds = new Map<string, number>();
  private readonly nodeShapes: Shape[][];
  private readonly bufferShapes: Map<StoreBuffer, Shape>[];
  private readonly outstandingShapes: Shape[][];
  // These have one more element than there are cores, for what no core owns.
  private readonly lows: Int32Array;
  private readonly highs: Int32Array;
  private readonly colours: Int32Array;
  private readonly ranks: Int32Array;
  /** For each link: its label, and the cores at its ends. */
  private readonly links: number[] = [];
  private used = 0;

  constructor(
    private readonly machine: UntimedEngine,
    private readonly renaming: Renaming,
  ) {
    const { cores } = renaming;
    this.lows = new Int32Array(cores + 1);
    this.highs = new Int32Array(cores + 1);
    this.colours = new Int32Array(cores + 1);
    this.ranks = new Int32Array(cores + 1);
    this.nodeShapes = machine.cores.map(() => []);
    this.outstandingShapes = machine.cores.map(() => []);
    this.bufferShapes = machine.cores.map(() => new Map<StoreBuffer, Shape>());
    for (const address of renaming.addresses) {
      const owner = renaming.ownerOf(address);
      const word = {
        index: address >>> 2,
        owner: owner === NO_OWNER ? cores : owner,
        label: renaming.withOwner(address, 0) >>> 2,
      };
      (renaming.holdsPointer(address) ? this.pointers : this.plain).push(word);
    }
    for (const { first, count, perCore, holds } of machine.state.areas) {
      for (let index = 0; index < count && holds !== 'ids'; index++) {
        const word = { index: first + index, owner: perCore ? index : cores, label: perCore ? first : first + index };
        (holds === 'coreSets' ? this.coreSets : this.plain).push(word);
      }
    }
  }

  /** Sets `low` and `high` from the machine's state. */
  update(): void {
    const { lows, highs, colours, ranks, links } = this;
    const { cores } = this.renaming;
    this.readGraph();
    // A core's colour is the hash of what it has, mixed with those of its neighbours.
    for (let core = 0; core <= cores; core++) colours[core] = lows[core];
    for (let at = 0; at < this.used; at += 3) {
      colours[links[at + 1]] += low(links[at], lows[links[at + 2]]);
      colours[links[at + 2]] += high(links[at], lows[links[at + 1]]);
    }
    // A core's rank is how many come before it by colour.
    ranks.fill(0);
    ranks[cores] = cores;
    for (let core = 1; core < cores; core++)
      for (let other = 0; other < core; other++) ranks[colours[other] <= colours[core] ? core : other]++;

    // The whole graph, with each core's rank in place of its number.
    let first = 0;
    let second = 0;
    for (let core = 0; core <= cores; core++) {
      first = (first + low(ranks[core], lows[core] ^ mix(highs[core]))) | 0;
      second = (second + high(ranks[core], highs[core])) | 0;
    }
    for (let at = 0; at < this.used; at += 3) {
      const ends = 32 * ranks[links[at + 1]] + ranks[links[at + 2]];
      first = (first + low(~links[at], ends)) | 0;
      second = (second + high(~links[at], ends)) | 0;
    }
    this.low = first;
    this.high = second;
  }

  private readGraph(): void {
    const { machine, renaming } = this;
    const { words } = machine.state;
    this.lows.fill(0);
    this.highs.fill(0);
    this.used = 0;
    for (const { index, owner, label } of this.plain)
      if (words[index] !== 0) this.addFact(owner, label, words[index] | 0);
    for (const { index, owner, label } of this.pointers) {
      if (words[index] === 0) continue;
      const target = renaming.ownerOf(words[index]);
      this.addFact(owner, label, renaming.withOwner(words[index], 0) | 0);
      if (target !== NO_OWNER) this.addLink(label, owner, target);
    }
    for (const { index, owner, label } of this.coreSets)
      for (let core = 0; words[index] >>> core !== 0 && core < renaming.cores; core++)
        if ((words[index] >>> core) & 1) this.addLink(label, owner, core);
    for (const { id, node } of machine.cores) {
      this.addShape(NODE, this.shapeOfNode(id, node));
      if (machine.model.buffersStores) this.addShape(BUFFER, this.shapeOfBuffer(id));
      this.addShape(OUTSTANDING, this.shapeOfOutstanding(id));
    }
  }

  private addFact(core: number, label: number, value: number): void {
    this.lows[core] += low(label, value);
    this.highs[core] += high(label, value);
  }

  private addLink(label: number, from: number, to: number): void {
    const { links, used } = this;
    links[used] = label;
    links[used + 1] = from;
    links[used + 2] = to;
    this.used += 3;
  }

  private addShape(label: number, { id, cores }: Shape): void {
    this.addFact(cores[0], label, id);
    for (let place = 1; place < cores.length; place++) this.addLink(label + place, cores[0], cores[place]);
  }

  /** A node is known by the results that led to it. */
  private shapeOfNode(core: number, node: Node): Shape {
    const shapes = this.nodeShapes[core];
    // Nodes are numbered after those that lead to them.
    while (shapes.length <= node.id) {
      const { parent, scope, input } = this.machine.programs.automata[core].nodes[shapes.length];
      const before = parent ?? scope;
      const { id, cores: known } = before ? shapes[before.id] : { id: -1, cores: [core] };
      const cores = [...known];
      const result =
        parent && isAccess(parent.op) ? this.valueName(parent.address, input as number, cores) : JSON.stringify(input);
      shapes.push(this.shape(`${id} ${parent ? result : 'start'}`, cores));
    }
    return shapes[node.id];
  }

  private shapeOfBuffer(core: number): Shape {
    const buffer = this.machine.memory.storeBuffer(core);
    const known = this.bufferShapes[core].get(buffer);
    if (known) return known;
    const cores = [core];
    const names = buffer.stores.map((store) => {
      const { address, value, isFenced, repeats } = store;
      const flags = `${nameOfStore({ ...store, address: 0, value: 0 })} ${isFenced} ${repeats}`;
      return `${this.addressName(address, cores)}=${this.valueName(address, value, cores)} ${flags}`;
    });
    const shape = this.shape(names.join(), cores);
    this.bufferShapes[core].set(buffer, shape);
    return shape;
  }

  private shapeOfOutstanding(core: number): Shape {
    const { renaming, machine } = this;
    const id = machine.reduction.idOfOutstanding(core);
    if (this.outstandingShapes[core][id]) return this.outstandingShapes[core][id];
    const cores = [core];
    const rank = ({ access: { address, write } }: Outstanding): number =>
      4 * renaming.withOwner(address, 0) + 2 * Number(renaming.ownerOf(address) === core) + Number(write);
    const names = machine.reduction
      .outstandingOf(core)
      .toSorted((a, b) => rank(a) - rank(b))
      .map(
        ({ access, precedes, stores }) =>
          `${this.addressName(access.address, cores)} ${access.write} ${precedes} ${stores}`,
      );
    this.outstandingShapes[core][id] = this.shape(names.join(), cores);
    return this.outstandingShapes[core][id];
  }

  private valueName(address: number, value: number, cores: number[]): string {
    return this.renaming.holdsPointer(address) ? this.addressName(value, cores) : String(value);
  }

  private addressName(address: number, cores: number[]): string {
    const owner = this.renaming.ownerOf(address);
    if (owner !== NO_OWNER && !cores.includes(owner)) cores.push(owner);
    return `${this.renaming.withOwner(address, 0)}@${cores.indexOf(owner)}`;
  }

  private shape(name: string, cores: number[]): Shape {
    if (!this.shapeIds.has(name)) this.shapeIds.set(name, this.shapeIds.size + 1);
    return { id: this.shapeIds.get(name) as number, cores };
  }
}
