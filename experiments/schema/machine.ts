import type * as z from 'zod';
import { FLAT, type MachineConfig, MAX_CORES, PINNINGS, tickCycles } from '../../machine/config.ts';
import { flag, group, integer, name, numberWhere, oneOf, real, several, text } from './fields.ts';

const MAX_CYCLES = 100_000;
const MAX_WAYS = 1024;
const MAX_SIBLINGS = 8;
/** A tick must leave a thread most of its time, or the machine does nothing but take interrupts. */
const MIN_TICK_IN_ENTRIES = 2;

const cycles = integer(0, MAX_CYCLES);
/** Simulated time has to move, or a loop of these would never end. */
const someCycles = integer(1, MAX_CYCLES);

const measuredCore = group({
  threads: integer(1, MAX_SIBLINGS),
  cluster: integer(0, MAX_CORES - 1),
  socket: integer(0, MAX_CORES - 1),
  distances: several(integer(-MAX_CYCLES, MAX_CYCLES), { atLeast: 0 }),
});

const fields = group({
  name,
  description: text,
  gigahertz: real(0.001, 100),
  cores: integer(1, MAX_CORES),
  lineBytes: numberWhere(
    'a power of two from 16 to 1,024',
    (bytes) => bytes >= 16 && bytes <= 1024 && Number.isInteger(Math.log2(bytes)),
  ),
  l1: group({
    bytes: integer(16, 2 ** 24),
    ways: integer(1, MAX_WAYS),
    load: someCycles,
    store: someCycles,
    storeBuffer: flag.default(false),
  }),
  lastLevel: group({ bytes: integer(0, 2 ** 30), ways: integer(1, MAX_WAYS), latency: cycles }),
  memoryLatency: someCycles,
  interconnect: group({
    kind: oneOf(['bus', 'directory']),
    reach: someCycles,
    transfer: someCycles,
    sharedRead: someCycles,
    coresPerSocket: integer(1, MAX_CORES),
    hop: cycles,
    hold: cycles.default(0),
    bandwidth: numberWhere(
      '0, or a number from 0.01 to 1,000',
      (lines) => lines === 0 || (lines >= 0.01 && lines <= 1000),
    ).default(0),
    localReads: flag.default(false),
    overlapsStores: flag.default(false),
    jitter: cycles,
  }),
  // Results of the first release have none of the keys with a default, and ran as if they had that.
  topology: group({
    threadsPerCore: integer(1, MAX_SIBLINGS),
    coresWithSiblings: integer(0, MAX_CORES),
    siblingReach: cycles.default(0),
    siblingTransfer: someCycles,
    coresPerCluster: integer(1, MAX_CORES),
    clusterHop: cycles,
    measured: several(measuredCore).optional(),
  }).default(FLAT),
  pin: oneOf(PINNINGS).default('cores'),
  instructions: group({
    atomic: someCycles,
    fence: cycles,
    orderingFence: cycles,
    pause: someCycles,
    spinExit: cycles,
    loopNoise: real(0, 1).default(0),
  }),
  costs: group({
    trap: cycles,
    userReturn: cycles,
    interrupt: cycles,
    interruptReturn: cycles.default(0),
    addressSpaceSwitch: cycles,
    fastpath: cycles,
    slowpath: cycles,
    sendIpi: cycles,
    delayLoop: cycles,
  }),
  interrupts: group({ ipiLatency: someCycles, tickMicroseconds: real(0.1, 1_000_000) }),
  rtm: group({
    available: flag,
    begin: cycles,
    commit: cycles,
    abort: someCycles,
    readLines: integer(1, 2 ** 25),
    maxDepth: integer(1, 255),
    alwaysAbort: flag,
  }),
});

function cacheFaults({ l1, lastLevel, lineBytes }: MachineConfig): string[] {
  return Object.entries({ l1, lastLevel })
    .filter(([, { bytes, ways }]) => bytes > 0 && bytes < ways * lineBytes)
    .map(
      ([cache, { bytes, ways }]) =>
        `has ${cache}.bytes of ${bytes}, too few for ${ways} ways of ${lineBytes}-byte lines.`,
    );
}

function latencyFaults({ interconnect, lastLevel, memoryLatency, interrupts }: MachineConfig): string[] {
  const latencies = {
    'interconnect.transfer': interconnect.transfer,
    'interconnect.sharedRead': interconnect.sharedRead,
    memoryLatency,
    'interrupts.ipiLatency': interrupts.ipiLatency,
    ...(lastLevel.bytes > 0 && { 'lastLevel.latency': lastLevel.latency }),
  };
  return Object.entries(latencies)
    .filter(([, latency]) => latency <= interconnect.reach)
    .map(
      ([key, latency]) =>
        `has ${key} of ${latency}, which must be above interconnect.reach (${interconnect.reach}) since it includes it. Raise it, or lower the reach.`,
    );
}

function tickFaults(machine: MachineConfig): string[] {
  const { costs } = machine;
  const tick = tickCycles(machine);
  const entry = costs.trap + costs.interrupt + costs.slowpath + costs.userReturn + costs.interruptReturn;
  const least = MIN_TICK_IN_ENTRIES * entry;
  if (tick >= least) return [];
  return [`has a tick of ${tick} cycles, and its costs need at least ${least}. Raise interrupts.tickMicroseconds.`];
}

function measuredFaults({ cores, topology: { measured } }: MachineConfig): string[] {
  if (!measured) return [];
  if (measured.length !== cores) return [`has ${cores} cores, but topology.measured lists ${measured.length}.`];
  const core = measured.findIndex(({ distances }, index) => distances.length !== index);
  if (core < 0) return [];
  return [`needs ${core} distances in topology.measured[${core}], one for each core before it.`];
}

/** A whole machine, within bounds that keep any run on it finite and small enough for the host. */
export const machineSchema: z.ZodType<MachineConfig> = fields.superRefine((machine, context) => {
  for (const faultsOf of [cacheFaults, latencyFaults, tickFaults, measuredFaults])
    for (const fault of faultsOf(machine)) context.addIssue(fault);
});
