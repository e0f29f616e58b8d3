import { median } from 'simple-statistics';
import { InputError } from '../../support/errors.ts';
import type { Matrix } from './matrix.ts';

/** For each thread, a number that it shares with the others of its group. */
export type Grouping = readonly number[];

/** Which threads share a core, a last-level cache and a socket. Each grouping lies inside the next. */
export interface Layout {
  readonly byCore: Grouping;
  readonly byCluster: Grouping;
  readonly bySocket: Grouping;
}

/** A grouping, and how many times slower the next join is than the one that made it. */
interface Step {
  readonly grouping: Grouping;
  readonly rise: number;
}

/** Latencies within a level differ by less than this factor, on every mesh and ring that we have seen. */
const LEVEL_RISE = 1.5;
/** Where chiplets are far apart already, the way to another socket adds less. */
const SOCKET_RISE = 1.25;
/** Threads of one core are nearer than this, in nanoseconds, and there are at most so many of them. */
const SLOWEST_SIBLINGS = 16;
const MOST_SIBLINGS = 4;
/** In nanoseconds. A group that is faster inside than this is a chiplet, and not a socket. */
const FASTEST_SOCKET = 30;
/** So are groups that are nearer to each other than this. */
const FASTEST_LINK = 60;

const risingBy = (factor: number, steps: readonly Step[]): Grouping[] =>
  steps.filter(({ rise }) => rise > factor).map(({ grouping }) => grouping);

export const countOf = (grouping: Grouping): number => new Set(grouping).size;

/** How many groups of `inner` each group of `outer` has. */
export const sizesOf = (outer: Grouping, inner: Grouping): number[] =>
  [...new Set(outer)].map((group) => countOf(inner.filter((_, thread) => outer[thread] === group)));

/** The median between threads that share a group of `outer`, and none of `inner`. */
export const latencyOf = (matrix: Matrix, outer: Grouping, inner: Grouping): number =>
  median(matrix.flatMap((row, a) => row.filter((_, b) => outer[a] === outer[b] && inner[a] !== inner[b])));

/** The two groups with the least distance between them. */
function nearestPair(groups: readonly number[], distance: Matrix): { kept: number; joined: number } {
  let nearest = { kept: groups[0], joined: groups[1] };
  for (const a of groups) {
    for (const b of groups) {
      if (a < b && distance[a][b] < distance[nearest.kept][nearest.joined]) nearest = { kept: a, joined: b };
    }
  }
  return nearest;
}

/**
 * Agglomerative clustering with average linkage (UPGMA). Each thread starts as a group, and the two nearest groups are
 * joined until one is left.
 */
function stepsOf(matrix: Matrix): Step[] {
  // Means of logarithms, so that a noisy cell counts for little.
  const distance = matrix.map((row) => row.map(Math.log));
  const sizes = matrix.map(() => 1);
  const steps: Step[] = [];
  let grouping = [...matrix.keys()];
  let groups = [...matrix.keys()];
  let last = Infinity;
  while (groups.length > 1) {
    const { kept, joined } = nearestPair(groups, distance);
    steps.push({ grouping, rise: Math.exp(distance[kept][joined] - last) });
    last = distance[kept][joined];
    for (const other of groups) {
      const total = sizes[kept] * distance[kept][other] + sizes[joined] * distance[joined][other];
      const mean = total / (sizes[kept] + sizes[joined]);
      distance[kept][other] = mean;
      distance[other][kept] = mean;
    }
    sizes[kept] += sizes[joined];
    groups = groups.filter((group) => group !== joined);
    grouping = grouping.map((group) => (group === joined ? kept : group));
  }
  return steps;
}

/** The thread that is clearly nearer to this one than any other is, if there is one. */
function clearlyNearest(row: readonly number[]): number | undefined {
  const [nearest, next] = row.filter((latency) => latency > 0).sort((a, b) => a - b);
  return nearest < 0.9 * next ? row.indexOf(nearest) : undefined;
}

function coresOf(matrix: Matrix, levels: readonly Grouping[]): Grouping {
  const alone = [...matrix.keys()];
  const couldBeCores = (grouping: Grouping): boolean =>
    Math.max(...sizesOf(grouping, alone)) <= MOST_SIBLINGS && latencyOf(matrix, grouping, alone) < SLOWEST_SIBLINGS;
  const byCore = levels.findLast(couldBeCores) ?? alone;
  const singles = alone.filter((thread) => byCore.indexOf(byCore[thread]) === byCore.lastIndexOf(byCore[thread]));
  // One quick pair among many threads is noise.
  if (8 * singles.length > 7 * alone.length) return alone;
  if (4 * singles.length > alone.length) return byCore;
  // Nearly all have siblings. A few that seem to have none may have been measured before their clock sped up.
  return byCore.map((core, thread) => {
    const other = singles.includes(thread) ? clearlyNearest(matrix[thread]) : undefined;
    const arePair = other !== undefined && singles.includes(other) && clearlyNearest(matrix[other]) === thread;
    return arePair ? Math.min(thread, other) : core;
  });
}

/**
 * The benchmark's flag lives in one socket's memory, so only that socket may show as a group. If a group has half the
 * cores, the rest are taken for the other half.
 */
function halved(grouping: Grouping, byCore: Grouping): Grouping {
  const half = [...new Set(grouping)][sizesOf(grouping, byCore).indexOf(countOf(byCore) / 2)];
  return half === undefined ? grouping : grouping.map((group) => Number(group === half));
}

/** A matrix does not say what a level is. The top one is taken for sockets, unless it is too quick or too fine for that. */
function guessSockets(matrix: Matrix, byCore: Grouping, upper: readonly Grouping[]): Grouping {
  const together = matrix.map(() => 0);
  const highest = upper.at(-1);
  if (!highest) return together;
  const top = halved(highest, byCore);
  const sizes = sizesOf(top, byCore);
  const isQuick = latencyOf(matrix, top, byCore) < FASTEST_SOCKET || latencyOf(matrix, together, top) < FASTEST_LINK;
  const isFine = sizes.length > Math.min(...sizes);
  const isUneven = Math.max(...sizes) >= 1.5 * Math.min(...sizes);
  return isQuick || isFine || isUneven ? together : top;
}

/** So many equal sockets: the matrix's own groups if it shows them, and otherwise by the cores' numbers. */
function divideInto(sockets: number, byCore: Grouping, groupings: readonly Grouping[]): Grouping {
  const cores = [...new Set(byCore)];
  const size = cores.length / sockets;
  if (!Number.isInteger(size))
    throw new InputError(`The matrix shows ${cores.length} cores, which do not make ${sockets} equal sockets.`);
  const halves = groupings.map((grouping) => halved(grouping, byCore));
  const shown = halves.findLast((grouping) => sizesOf(grouping, byCore).every((each) => each === size));
  return shown ?? byCore.map((core) => Math.floor(cores.indexOf(core) / size));
}

/** Finds the siblings, clusters and sockets in a matrix, wherever the threads' numbers put them. */
export function layoutOf(matrix: Matrix, sockets?: number): Layout {
  const steps = stepsOf(matrix);
  const byCore = coresOf(matrix, risingBy(LEVEL_RISE, steps));
  // One slow thread, or one quick pair, is no level.
  const isLevel = (grouping: Grouping): boolean =>
    sizesOf(grouping, byCore).filter((size) => size > 1).length > Math.max(1, countOf(grouping) / 2);
  const levelsAt = (rise: number): Grouping[] =>
    risingBy(rise, steps)
      .map((grouping) => byCore.map((core) => grouping[core]))
      .filter(isLevel);
  const lowest = levelsAt(LEVEL_RISE).at(0) ?? matrix.map(() => 0);
  const upper = levelsAt(SOCKET_RISE);
  const guessed = countOf(lowest) > 1 ? guessSockets(matrix, byCore, upper) : lowest;
  const bySocket = sockets === undefined ? guessed : divideInto(sockets, byCore, upper);
  const byCluster = lowest.map((group, thread) =>
    lowest.findIndex((other, index) => other === group && bySocket[index] === bySocket[thread]),
  );
  return { byCore, byCluster, bySocket };
}
