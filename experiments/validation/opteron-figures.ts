import { fastest, type Figure, onCores, throughput } from './figure.ts';
import { FITTED } from './fitted.ts';
import { COLLAPSES, CONTENDED_RATES, EXIM, FULL_CONTENTION, SOURCES } from './published.ts';

const source = SOURCES.boydWickizer;
const spinlock = { workload: 'spinlock', machine: 'opteron48', ops: 40 };
const mail = { workload: 'mail', machine: 'opteron48', ops: 5 };

const collapses = COLLAPSES.flatMap(({ share, critical, think, curve }): Figure[] => {
  const name = `ticket, ${critical} cycles at ${share}`;
  const sweep = { ...spinlock, lock: 'ticket', set: { critical, think, lines: 0 } };
  const speedUps = curve.map(([cores, published]): Figure => ({
    what: `${name}, ${onCores(cores)}`,
    unit: 'speed-up',
    published,
    source,
    fitted: FITTED.collapse(curve),
    sweep: { ...sweep, cores: [1, cores] },
    read: ([one, many]) => throughput([many]) / throughput([one]),
  }));
  if (curve.length === 1) return speedUps;
  const peak: Figure = {
    what: `${name}, peak`,
    unit: 'cores',
    published: curve[0][0],
    source,
    fitted: FITTED.collapse(curve),
    sweep: { ...sweep, cores: '1-18' },
    read: (rows) => fastest(rows).cores,
  };
  return [peak, ...speedUps];
});

const rates = Object.entries(CONTENDED_RATES).flatMap(([lock, curve]) =>
  curve.map(([cores, published]): Figure => ({
    what: `${lock}, contended, ${onCores(cores)}`,
    unit: 'per ms',
    published,
    source,
    fitted: FITTED.contendedRate(lock, cores),
    sweep: { ...spinlock, lock, cores, set: FULL_CONTENTION },
    read: (rows) => throughput(rows) / 1000,
  })),
);

const eximPeak: Figure = {
  what: 'Exim, ticket, peak',
  unit: 'cores',
  published: EXIM.ticket[1][0],
  source,
  fitted: FITTED.eximPeak(EXIM.ticket[1][0]),
  sweep: { ...mail, lock: 'ticket', cores: '36-43' },
  read: (rows) => fastest(rows).cores,
};

const eximRates = Object.entries(EXIM).flatMap(([lock, curve]) =>
  curve.map(([cores, published]): Figure => ({
    what: `Exim, ${lock}, ${onCores(cores)}`,
    unit: 'messages/s',
    published,
    source,
    fitted: FITTED.eximRate(cores),
    sweep: { ...mail, lock, cores },
    read: throughput,
  })),
);

export const OPTERON_FIGURES: readonly Figure[] = [...collapses, ...rates, eximPeak, ...eximRates];
