import { median, mode } from 'simple-statistics';
import type { MeasuredCore } from '../../machine/config.ts';
import type { Levels } from '../../machine/presets/from-latencies.ts';
import { meanLinks } from '../../machine/topology.ts';
import { countOf, type Grouping, latencyOf, type Layout, sizesOf } from './layout.ts';
import type { Matrix } from './matrix.ts';

/** A latency that is this many times what its two cores usually have to each other's cluster is noise. */
const SPIKE = 1.5;

/** The regular machine that is nearest to the matrix: one size and one latency for each level. */
export function levelsOf(matrix: Matrix, { byCore, byCluster, bySocket }: Layout): Levels {
  const alone = [...matrix.keys()];
  const together = matrix.map(() => 0);
  const threads = sizesOf(byCore, alone);
  const shared = threads.filter((count) => count > 1);
  const innermost = [byCluster, together].find((grouping) => countOf(grouping) < threads.length);
  const withinCluster = innermost ? latencyOf(matrix, innermost, byCore) : latencyOf(matrix, together, alone);
  const sockets = countOf(bySocket);
  return {
    cores: threads.length,
    withinCluster,
    ...(shared.length > 0 && {
      siblings: { threadsPerCore: mode(shared), cores: shared.length, latency: latencyOf(matrix, byCore, alone) },
    }),
    ...(countOf(byCluster) > sockets && {
      clusters: { cores: Math.max(...sizesOf(byCluster, byCore)), latency: latencyOf(matrix, bySocket, byCluster) },
    }),
    ...(sockets > 1 && {
      sockets: {
        cores: Math.max(...sizesOf(bySocket, byCore)),
        latency: withinCluster + (latencyOf(matrix, together, bySocket) - withinCluster) / meanLinks(sockets),
      },
    }),
  };
}

/** Each group's rank, by its first thread. */
function renumbered(grouping: Grouping): number[] {
  const groups = [...new Set(grouping)];
  return grouping.map((group) => groups.indexOf(group));
}

/** Each core's threads in the matrix, socket by socket and cluster by cluster. Thread 0's core is the first. */
export function threadsByCore({ byCore, byCluster, bySocket }: Layout): number[][] {
  const [clusters, sockets] = [byCluster, bySocket].map(renumbered);
  const cores = [...new Set(byCore)].map((core) => [...byCore.keys()].filter((thread) => byCore[thread] === core));
  return cores.sort(([a], [b]) => sockets[a] - sockets[b] || clusters[a] - clusters[b]);
}

/** The machine's cores with their own distances. `distanceOf` turns a latency into one. */
export function measuredCores(matrix: Matrix, layout: Layout, distanceOf: (latency: number) => number): MeasuredCore[] {
  const cores = threadsByCore(layout);
  const clusters = renumbered(cores.map(([thread]) => layout.byCluster[thread]));
  const sockets = renumbered(cores.map(([thread]) => layout.bySocket[thread]));
  const latencies = cores.map((own) =>
    cores.map((other) => median(own.flatMap((a) => other.map((b) => matrix[a][b])))),
  );
  const usual = latencies.map((row, core) =>
    [...new Set(clusters)].map((cluster) => {
      const toCluster = row.filter((_, other) => other !== core && clusters[other] === cluster);
      return toCluster.length > 0 ? median(toCluster) : 0;
    }),
  );
  function withoutSpike(a: number, b: number): number {
    const expected = Math.max(usual[a][clusters[b]], usual[b][clusters[a]]);
    return latencies[a][b] > SPIKE * expected ? expected : latencies[a][b];
  }
  return cores.map((threads, core) => ({
    threads: threads.length,
    cluster: clusters[core],
    socket: sockets[core],
    distances: Array.from({ length: core }, (_, other) => distanceOf(withoutSpike(core, other))),
  }));
}
