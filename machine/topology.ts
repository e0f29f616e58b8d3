import type { MachineConfig } from './config.ts';

/** Where a simulated core, which is one hardware thread, lies in the machine. Each is numbered from 0. */
export interface Place {
  readonly core: number;
  readonly cluster: number;
  readonly socket: number;
}

/** The places of a run's threads. Those that the real machine has no room for get further cores of their own. */
export function placesOf({ cores, topology, interconnect, pin }: MachineConfig, threads: number): Place[] {
  const { coresPerSocket } = interconnect;
  const coresPerCluster = Math.min(topology.coresPerCluster, coresPerSocket);
  const hardware = Array.from({ length: cores }, (_, core) =>
    Array.from({ length: core < topology.coresWithSiblings ? topology.threadsPerCore : 1 }, (__, sibling) => ({
      core,
      sibling,
    })),
  ).flat();
  const turn = (core: number): number => (pin === 'scatter' ? core % coresPerSocket : 0);
  if (pin !== 'compact')
    hardware.sort((a, b) => a.sibling - b.sibling || turn(a.core) - turn(b.core) || a.core - b.core);
  return Array.from({ length: threads }, (_, thread) => {
    const core = hardware.at(thread)?.core ?? cores + thread - hardware.length;
    const socket = Math.floor(core / coresPerSocket);
    const cluster =
      socket * Math.ceil(coresPerSocket / coresPerCluster) + Math.floor((core % coresPerSocket) / coresPerCluster);
    return { core, cluster, socket };
  });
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

/** What a miss adds for the distance between two places. Siblings are nearer than any two cores, and give -1. */
export function distance({ interconnect, topology }: MachineConfig, from: Place, to: Place): number {
  if (from.socket !== to.socket) return interconnect.hop * links(from.socket, to.socket);
  if (from.cluster !== to.cluster) return topology.clusterHop;
  return from.core === to.core ? SIBLINGS : 0;
}

export const SIBLINGS = -1;

/** How many links lie between two different sockets, on average. */
export function meanLinks(sockets: number): number {
  let total = 0;
  for (let from = 0; from < sockets; from++) for (let to = 0; to < sockets; to++) total += links(from, to);
  return total / (sockets * (sockets - 1));
}
