import { defineExperiment } from '../experiment.ts';

const SAFE = ['bkl', 'fine', 'rtm'];
const ipc = { workload: 'ipc', machine: 'haswell', cores: [1, 2, 4, 8], ops: 60 };
const padded = { placement: 'local', layout: 'padded' };
const packed = { placement: 'local', layout: 'packed' };

export const ipcSharing = defineExperiment({
  name: 'ipc-sharing',
  title: 'IPC when cores do share something',
  description:
    'Endpoints are 16 bytes, so four packed ones share a cache line although no two cores share an endpoint. Then ' +
    'the sharing is real: one server for all clients, or each server on the next core. With a shared server the ' +
    'kernel without a lock corrupts itself, so those runs are expected to be invalid.',
  sweeps: [
    { ...ipc, strategy: SAFE, set: { layout: ['padded', 'packed'] } },
    { ...ipc, strategy: SAFE, set: { placement: ['shared-server', 'cross-core'] } },
    { ...ipc, strategy: 'none', cores: 8, set: { placement: 'shared-server' } },
  ],
  repeat: 3,
  charts: [
    { title: 'Padded and packed endpoints', where: { placement: 'local' }, series: ['strategy', 'layout'] },
    {
      title: 'Share of transactions that abort',
      where: { strategy: 'rtm' },
      y: 'abortRate',
      series: ['placement', 'layout'],
    },
    {
      title: 'Servers on other cores',
      where: { strategy: SAFE, placement: ['shared-server', 'cross-core'] },
      series: ['strategy', 'placement'],
    },
  ],
  claims: [
    {
      says: 'Padded endpoints cause no conflicts',
      value: { where: { ...padded, strategy: 'rtm' }, metric: 'aborts.conflict', take: 'max' },
      atMost: 0,
    },
    {
      says: 'False sharing makes independent transactions conflict',
      value: { where: { ...packed, strategy: 'rtm', cores: 8 }, metric: 'aborts.conflict' },
      over: { where: { ...packed, strategy: 'rtm', cores: 8 }, metric: 'transactions' },
      atLeast: 0.05,
    },
    {
      says: 'False sharing costs throughput, with fine-grained locks too',
      each: { strategy: ['fine', 'rtm'], cores: 8 },
      value: { where: packed },
      over: { where: padded },
      atMost: 0.95,
    },
    {
      says: 'The big lock, fine-grained locks and RTM stay correct whatever is shared',
      each: { placement: ['local', 'shared-server', 'cross-core'] },
      value: { where: { strategy: SAFE }, metric: 'valid', take: 'min' },
      atLeast: 1,
    },
    {
      says: 'Without a lock, the kernel breaks once cores share a server',
      value: { where: { strategy: 'none', placement: 'shared-server', cores: 8 }, metric: 'valid' },
      atMost: 0,
    },
    {
      says: 'No strategy makes one server scale',
      each: { strategy: SAFE, placement: 'shared-server' },
      value: { where: { cores: 8 } },
      over: { where: { cores: 1 } },
      atMost: 1,
    },
  ],
  explain: [
    { ...packed, strategy: 'rtm', cores: 8 },
    { strategy: 'rtm', placement: 'shared-server', cores: 8 },
  ],
});
