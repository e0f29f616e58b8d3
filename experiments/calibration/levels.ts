import { median, mode } from 'simple-statistics';
import type { Levels } from '../../machine/presets/from-latencies.ts';
import { meanLinks } from '../../machine/topology.ts';
import type { Matrix } from './matrix.ts';

/** For each thread, a number that it shares with the others of its group. */
type Grouping = readonly number[];

/** Latencies within a level differ by less than this factor, on every mesh and ring that we have seen. */
const STEP = 1.5;
/** Threads of one core are nearer than this, in nanoseconds, and there are at most so many of them. */
const SLOWEST_SIBLINGS = 16;
const MOST_SIBLINGS = 4;
/** In nanoseconds. A group that is faster inside than this is a chiplet, and not a socket. */
const FASTEST_SOCKET = 30;
/** So are groups that are nearer to each other than this. */
const FASTEST_LINK = 60;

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
 * joined until one is left. Wherever a join is `STEP` times slower than the last, the grouping before it is a level.
 */
function groupingsOf(matrix: Matrix): Grouping[] {
  // Means of logarithms, so that a noisy cell counts for little.
  const distance = matrix.map((row) => row.map(Math.log));
  const sizes = matrix.map(() => 1);
  const found: Grouping[] = [];
  let grouping = [...matrix.keys()];
  let groups = [...matrix.keys()];
  let last = Infinity;
  while (groups.length > 1) {
    const { kept, joined } = nearestPair(groups, distance);
    if (distance[kept][joined] - last > Math.log(STEP)) found.push(grouping);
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
  return found;
}

/** How many groups of `inner` each group of `outer` has. */
const sizesOf = (outer: Grouping, inner: Grouping): number[] =>
  [...new Set(outer)].map((group) => new Set(inner.filter((_, thread) => outer[thread] === group)).size);

/** Finds the siblings, clusters and sockets in a matrix, wherever the threads' numbers put them. */
export function levelsOf(matrix: Matrix): Levels {
  const alone = [...matrix.keys()];
  const together = matrix.map(() => 0);
  /** Between threads that share a group of `outer`, and none of `inner`. */
  const latency = (outer: Grouping, inner: Grouping): number =>
    median(matrix.flatMap((row, a) => row.filter((_, b) => outer[a] === outer[b] && inner[a] !== inner[b])));

  const groupings = groupingsOf(matrix);
  const couldBeCores = (grouping: Grouping): boolean =>
    Math.max(...sizesOf(grouping, alone)) <= MOST_SIBLINGS && latency(grouping, alone) < SLOWEST_SIBLINGS;
  const byCore = groupings.findLast(couldBeCores) ?? alone;
  const threads = sizesOf(byCore, alone);
  const shared = threads.filter((count) => count > 1);
  // One slow thread, or one slow pair, is noise and no level.
  const upper = groupings.slice(groupings.indexOf(byCore) + 1).filter((each) => {
    const sizes = sizesOf(each, byCore);
    return Math.min(...sizes) > 1 && 4 * Math.min(...sizes) >= Math.max(...sizes);
  });
  const withinCluster = latency(upper.at(0) ?? together, byCore);
  const isChiplet =
    upper.length === 1 && (withinCluster < FASTEST_SOCKET || latency(together, upper[0]) < FASTEST_LINK);
  const bySocket = isChiplet ? undefined : upper.at(-1);
  const byCluster = isChiplet || upper.length > 1 ? upper[0] : undefined;
  return {
    cores: threads.length,
    withinCluster,
    ...(shared.length > 0 && {
      siblings: { threadsPerCore: mode(shared), cores: shared.length, latency: latency(byCore, alone) },
    }),
    ...(byCluster && {
      clusters: { cores: Math.max(...sizesOf(byCluster, byCore)), latency: latency(bySocket ?? together, byCluster) },
    }),
    ...(bySocket && {
      sockets: {
        cores: Math.max(...sizesOf(bySocket, byCore)),
        latency: withinCluster + (latency(together, bySocket) - withinCluster) / meanLinks(new Set(bySocket).size),
      },
    }),
  };
}
