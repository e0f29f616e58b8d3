import { FLAT, MAX_CORES, type MachineConfig } from '../config.ts';

/** A machine's shape, and how long a line takes between two threads at each level, in nanoseconds. */
export interface Levels {
  readonly cores: number;
  readonly withinCluster: number;
  readonly siblings?: { readonly threadsPerCore: number; readonly cores: number; readonly latency: number };
  readonly clusters?: { readonly cores: number; readonly latency: number };
  /** The latency is for one link. */
  readonly sockets?: { readonly cores: number; readonly latency: number };
}

export type Settings = Pick<MachineConfig, 'gigahertz' | 'cores' | 'topology'> & {
  interconnect: Omit<MachineConfig['interconnect'], 'jitter' | 'bandwidth'>;
};

// Both are fitted to multicore results: those of five machines together, and of none alone. See docs/validation.md.
const HOLD_CYCLES = 20;
/** What reading a line that others share takes, against moving it. */
const SHARED_READ = 0.4;

/** The settings that follow from the levels. Everything else comes from `base`. */
export function settingsFor(
  { cores, withinCluster, siblings, clusters, sockets }: Levels,
  gigahertz: number,
  base: MachineConfig,
): Settings {
  const cycles = (nanoseconds: number): number => Math.max(1, Math.round(nanoseconds * gigahertz));
  const extra = (level: Levels['sockets']): number => (level ? cycles(level.latency - withinCluster) : 0);
  const hold = Math.min(HOLD_CYCLES, cycles(withinCluster) >> 1);
  // In a ping-pong a thread is halfway through an atomic, on average, when it loses the line.
  const noticing = base.instructions.atomic >> 1;
  // Its next request must get there within one latency, which at a low clock rate is only a few cycles.
  const timeToReach = cycles(withinCluster) - noticing - (base.interconnect.jitter >> 1);
  const reach = Math.max(1, Math.min(base.interconnect.reach, timeToReach));
  return {
    gigahertz,
    cores,
    topology: {
      ...FLAT,
      ...(siblings && {
        threadsPerCore: siblings.threadsPerCore,
        siblingReach: Math.max(1, cycles(siblings.latency) - noticing),
      }),
      ...(siblings && siblings.cores < cores && { coresWithSiblings: siblings.cores }),
      ...(clusters && { coresPerCluster: clusters.cores, clusterHop: extra(clusters) }),
    },
    interconnect: {
      kind: 'directory' as const,
      reach,
      // In a ping-pong the next request is always waiting. So its time leaves out the reach, and includes the hold.
      transfer: reach + cycles(withinCluster) - hold,
      sharedRead: reach + cycles(SHARED_READ * withinCluster),
      hold,
      localReads: true,
      overlapsStores: true,
      coresPerSocket: sockets?.cores ?? MAX_CORES,
      hop: extra(sockets),
    },
  };
}

export function withLatencies(base: MachineConfig, gigahertz: number, levels: Levels): MachineConfig {
  const settings = settingsFor(levels, gigahertz, base);
  return { ...base, ...settings, interconnect: { ...base.interconnect, ...settings.interconnect } };
}
