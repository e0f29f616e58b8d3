import type { MachineConfig } from './config.ts';

/** Where a simulated core, which is one hardware thread, lies in the machine. Each is numbered from 0. */
export interface Place {
  readonly core: number;
  readonly cluster: number;
  readonly socket: number;
}

function placeOfCore({ topology, interconnect }: MachineConfig, core: number): Place {
  if (topology.measured) {
    const { cluster, socket } = topology.measured[core % topology.measured.length];
    return { core, cluster, socket };
  }
  const { coresPerSocket } = interconnect;
  const coresPerCluster = Math.min(topology.coresPerCluster, coresPerSocket);
  const socket = Math.floor(core / coresPerSocket);
  const earlierClusters = socket * Math.ceil(coresPerSocket / coresPerCluster);
  return { core, cluster: earlierClusters + Math.floor((core % coresPerSocket) / coresPerCluster), socket };
}

function threadsOn({ topology }: MachineConfig, core: number): number {
  if (topology.measured) return topology.measured[core].threads;
  return core < topology.coresWithSiblings ? topology.threadsPerCore : 1;
}

/** The places of a run's threads. Those that the real machine has no room for get further cores of their own. */
export function placesOf(machine: MachineConfig, threads: number): Place[] {
  const { cores, pin } = machine;
  const hardware: { core: number; sibling: number; turn: number }[] = [];
  const coresInSocket: number[] = [];
  for (let core = 0; core < cores; core++) {
    const { socket } = placeOfCore(machine, core);
    coresInSocket[socket] = (coresInSocket[socket] ?? 0) + 1;
    const turn = pin === 'scatter' ? coresInSocket[socket] : 0;
    for (let sibling = 0; sibling < threadsOn(machine, core); sibling++) hardware.push({ core, sibling, turn });
  }
  if (pin !== 'compact') hardware.sort((a, b) => a.sibling - b.sibling || a.turn - b.turn || a.core - b.core);
  const coreOf = (thread: number): number => hardware.at(thread)?.core ?? cores + thread - hardware.length;
  return Array.from({ length: threads }, (_, thread) => placeOfCore(machine, coreOf(thread)));
}

/** For the checkers, which have no machine: two cores to a socket, so that three meet both a neighbour and a stranger. */
export const untimedPlaces = (threads: number): Place[] =>
  Array.from({ length: threads }, (_, core) => ({ core, cluster: core >> 1, socket: core >> 1 }));

/** Sockets whose numbers differ in one bit are neighbours, and the others are two links apart. */
function links(from: number, to: number): number {
  const difference = from ^ to;
  if (difference === 0) return 0;
  const isOneBit = (difference & (difference - 1)) === 0;
  return isOneBit ? 1 : 2;
}

/** What a miss adds for the distance between two cores. */
export function distance({ interconnect, topology }: MachineConfig, from: Place, to: Place): number {
  const { measured } = topology;
  if (measured) {
    const one = from.core % measured.length;
    const other = to.core % measured.length;
    return one === other ? 0 : measured[Math.max(one, other)].distances[Math.min(one, other)];
  }
  if (from.socket !== to.socket) return interconnect.hop * links(from.socket, to.socket);
  return from.cluster === to.cluster ? 0 : topology.clusterHop;
}

/** How many links lie between two different sockets, on average. */
export function meanLinks(sockets: number): number {
  let total = 0;
  for (let from = 0; from < sockets; from++) for (let to = 0; to < sockets; to++) total += links(from, to);
  return total / (sockets * (sockets - 1));
}
