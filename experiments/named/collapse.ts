import { type Chart, type Claim, defineExperiment } from '../experiment.ts';
import { FITTED } from '../validation/fitted.ts';
import { markovSpeedUp } from '../validation/models.ts';
import { COLLAPSES, SOURCES } from '../validation/published.ts';
import { published } from './references.ts';

const CORES = [1, 2, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 20, 24, 32, 40, 48];
/** The authors do not give their directory's response time. This one matches their plotted curves. */
const RESPONSE = 1000;
const [busiest, short, long] = COLLAPSES.map(({ think }) => ({ think }));

const charts = COLLAPSES.map(({ share, critical, think, curve }): Chart => ({
  title: `Speed-up with a critical section of ${critical} cycles, ${share} of the time`,
  where: { think },
  relative: true,
  references: [
    published({
      label: 'ticket, published',
      source: SOURCES.boydWickizer,
      series: { think },
      curve,
      fitted: () => FITTED.collapse(curve),
    }),
    {
      label: 'Markov model',
      kind: 'model',
      source: SOURCES.boydWickizer.name,
      series: { think },
      points: CORES.map((cores) => [cores, markovSpeedUp(cores, { think, critical, response: RESPONSE })]),
    },
  ],
}));

function asPublished({ share, think, curve }: (typeof COLLAPSES)[number]): Claim[] {
  // A curve that does not collapse has only its point on 48 cores.
  if (curve.length === 1) return [];
  const [peak] = curve[0];
  const [, last] = curve[2];
  return [
    {
      says: `At ${share} of the time, the peak is within 2 cores of the published ${peak}`,
      value: { where: { think, cores: CORES }, take: 'peakCores' },
      atLeast: peak - 2,
      atMost: peak + 2,
    },
    {
      says: `At ${share} of the time, the speed-up on 48 cores is within 30% of the published ${last}`,
      value: { where: { think, cores: 48 } },
      over: { where: { think, cores: 1 } },
      atLeast: 0.7 * last,
      atMost: 1.3 * last,
    },
  ];
}

export const collapse = defineExperiment({
  name: 'collapse',
  title: 'Ticket-lock collapse (Boyd-Wickizer et al., 2012)',
  description:
    'Releasing a ticket lock makes every waiter fetch its line again, one after the other. So a hand-over takes ' +
    'longer the more cores wait, which makes more of them wait. Throughput does not level off: it falls suddenly.',
  sweeps: COLLAPSES.map(({ critical, think }) => ({
    workload: 'spinlock',
    machine: 'opteron48',
    lock: 'ticket',
    cores: CORES,
    set: { critical, think, lines: 0 },
    ops: 100,
  })),
  repeat: 3,
  charts: [...charts, { title: 'Misses per acquisition', y: 'missesPerOp', series: ['critical', 'think'] }],
  claims: [
    {
      says: 'Throughput falls suddenly: by more than half between 11 and 15 cores',
      each: short,
      value: { where: { cores: 15 } },
      over: { where: { cores: 11 } },
      atMost: 0.5,
    },
    {
      says: 'A hand-over takes time in proportion to the waiters: twice the cores, half the throughput',
      each: busiest,
      value: { where: { cores: 48 } },
      over: { where: { cores: 24 } },
      atLeast: 0.4,
      atMost: 0.6,
    },
    {
      says: 'A long critical section, at the same share of the time, does not collapse',
      each: long,
      value: { where: { cores: 48 } },
      over: { where: { cores: 1 } },
      atLeast: 45,
    },
    ...COLLAPSES.flatMap(asPublished),
  ],
  explain: [{ ...short, cores: [8, 48] }],
});
