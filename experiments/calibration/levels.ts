import { median, mode } from 'simple-statistics';
import type { Levels } from '../../machine/presets/from-latencies.ts';
import { meanLinks } from '../../machine/topology.ts';
import type { Matrix } from './matrix.ts';

/** For each thread, a number that it shares with the others of its group. */
type Grouping = readonly number[];

/** Latencies within a level differ by less than this factor, on every mesh and ring that we have seen. */
const STEP = 1.5;
const SLOWEST_SIBLINGS = 16;
/** Only a chiplet is as fast inside as the first, and no link between sockets as fast as the second. */
const FASTEST_SOCKET = 30;
const FASTEST_LINK = 60;

/** Joins the two nearest groups again and again, and notes the grouping wherever the next join is a step slower. */
function groupingsOf(matrix: Matrix): Grouping[] {
  // Means of logarithms, so that a noisy cell counts for little.
  const apart = matrix.map((row) => row.map(Math.log));
  const sizes = matrix.map(() => 1);
  const found: Grouping[] = [];
  let grouping = [...matrix.keys()];
  let alive = [...matrix.keys()];
  let last = Infinity;
  while (alive.length > 1) {
    let [kept, joined] = alive;
    for (const a of alive)
      for (const b of alive)
        if (a < b && apart[a][b] < apart[kept][joined]) {
          kept = a;
          joined = b;
        }
    if (apart[kept][joined] - last > Math.log(STEP)) found.push(grouping);
    last = apart[kept][joined];
    for (const other of alive)
      apart[kept][other] = apart[other][kept] =
        (sizes[kept] * apart[kept][other] + sizes[joined] * apart[joined][other]) / (sizes[kept] + sizes[joined]);
    sizes[kept] += sizes[joined];
    alive = alive.filter((group) => group !== joined);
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
  const byCore =
    groupings.findLast((each) => Math.max(...sizesOf(each, alone)) <= 4 && latency(each, alone) < SLOWEST_SIBLINGS) ??
    alone;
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
