import { type Chart, type Claim, defineExperiment } from '../experiment.ts';

const SAFE = ['bkl', 'fine', 'rtm', 'combining', 'partitioned'];
const ALL = ['none', ...SAFE];
const SCALABLE = { strategy: ['fine', 'rtm', 'partitioned'], cores: 8 };
const PIN = 'machine.pin';
const SOCKETS = { 'one socket': 'cores', 'two sockets': 'scatter' };
const onBoth = { [PIN]: Object.values(SOCKETS) };
const ipc = { workload: 'ipc', machine: 'xeon', ops: 100 };
const local = { placement: 'local', ...onBoth };

/** The same chart for one socket and for two. */
const pairOf = ({ title, where, ...rest }: Chart): Chart[] =>
  Object.entries(SOCKETS).map(([sockets, pin]) => ({
    ...rest,
    title: `${title}, on ${sockets}`,
    where: { ...where, [PIN]: pin },
    series: 'strategy',
  }));

const ratio = (strategy: string, rival: string): Pick<Claim, 'value' | 'over'> => ({
  value: { where: { strategy } },
  over: { where: { strategy: rival } },
});

export const strategies = defineExperiment({
  name: 'strategies',
  title: 'How much sharing each design can bear',
  description:
    'Each core has a client and a server, and a share of the calls goes to the server of another core. The partitioned ' +
    'kernel pays nothing for a local call, and several IPIs for a remote one. Flat combining runs every entry on one ' +
    'core at a time, which helps only if the entries use the same objects. Without concurrency control the first ' +
    'remote calls corrupt the kernel, so those runs are expected to be invalid.',
  sweeps: [
    { ...ipc, strategy: ALL, cores: [2, 4, 8, 16], set: { remote: 0, ...onBoth } },
    { ...ipc, strategy: SAFE, cores: [2, 4, 8, 16], set: { remote: 0.1, ...onBoth } },
    { ...ipc, strategy: SAFE, cores: 8, set: { remote: [0.005, 0.01, 0.03, 0.3, 1], ...onBoth } },
    { ...ipc, strategy: 'none', cores: 8, set: { remote: 0.1, ...onBoth } },
    { ...ipc, strategy: ['bkl', 'combining'], cores: [2, 4, 8, 16], set: { placement: 'shared-server', ...onBoth } },
  ],
  charts: [
    ...pairOf({
      title: '8 cores, by the share of remote calls',
      where: { placement: 'local', cores: 8 },
      x: 'remote',
      log: 'y',
    }),
    ...pairOf({
      title: 'The same, for the first few remote calls',
      where: { ...SCALABLE, remote: [0, 0.005, 0.01, 0.03] },
      x: 'remote',
    }),
    ...pairOf({ title: 'No remote calls', where: { placement: 'local', remote: 0 }, log: 'both' }),
    ...pairOf({ title: 'One call in ten is remote', where: { strategy: SAFE, remote: 0.1 }, log: 'both' }),
    ...pairOf({ title: 'One server for all', where: { placement: 'shared-server' }, log: 'x' }),
  ],
  claims: [
    {
      says: 'With no remote calls, the partitioned kernel is within 5% of no lock at all',
      each: { ...local, cores: 8, remote: 0 },
      ...ratio('partitioned', 'none'),
      atLeast: 0.95,
    },
    {
      says: 'That is a sixth more than fine-grained locks give',
      each: { ...local, cores: 8, remote: 0 },
      ...ratio('partitioned', 'fine'),
      atLeast: 7 / 6,
    },
    {
      says: 'One remote call in a hundred is enough to put it behind them',
      each: { ...local, cores: 8, remote: [0.01, 0.03, 0.1, 0.3, 1] },
      ...ratio('partitioned', 'fine'),
      atMost: 1,
    },
    {
      says: 'It stays ahead of the big lock even when every call is remote',
      each: { ...local, cores: 8, remote: [0.1, 0.3, 1] },
      ...ratio('partitioned', 'bkl'),
      atLeast: 1,
    },
    {
      says: 'With a server on each core, flat combining never beats the big lock',
      each: { ...local, cores: 8, remote: [0, 0.1, 0.3, 1] },
      ...ratio('combining', 'bkl'),
      atMost: 1,
    },
    {
      says: 'It does when two cores share one server',
      each: { placement: 'shared-server', cores: 2, ...onBoth },
      ...ratio('combining', 'bkl'),
      atLeast: 1.1,
    },
    {
      says: 'Without concurrency control, remote calls break the kernel',
      value: { where: { strategy: 'none', remote: 0.1 }, metric: 'valid', take: 'max' },
      atMost: 0,
    },
  ],
  explain: [{ strategy: ['combining', 'partitioned'], cores: 8, remote: 0.1, [PIN]: 'cores' }],
});
