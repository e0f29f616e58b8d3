import { opteron48 } from '../../machine/presets/opteron48.ts';
import { type Curve, EXIM } from './published.ts';

// For each published curve, the constant that was chosen with a point in view, if there is one. `biglock validate` and
// the charts both ask here, so they agree on which points are no test of the model.

type Constant = string | undefined;

const RATES: Record<string, Constant> = { ticket: 'transfer', 'ticket-proportional': 'its delay' };

export const FITTED = {
  roundTrip: (machine: string, strategy: string): string =>
    machine === 'sabre' && strategy === 'bkl' ? 'fence' : 'fastpath',
  ipcThroughput: (delay: number, cores: number): Constant => (delay === 500 && cores === 1 ? 'delayLoop' : undefined),
  /** A curve that does not collapse has only one point. */
  collapse: (curve: Curve): Constant => (curve.length > 1 ? 'transfer' : undefined),
  contendedRate: (lock: string, cores: number): Constant =>
    RATES[lock] ?? (cores > opteron48.interconnect.coresPerSocket ? 'hop' : undefined),
  eximRate: (cores: number): Constant => (cores === 1 ? 'message time' : undefined),
  /** Where the peak lies was fitted, and its height was not. */
  eximPeak: (cores: number): Constant => (cores === EXIM.ticket[1][0] ? 'lookups' : undefined),
  andersonOverhead: (cores: number): Constant => (cores > 1 ? 'bus time' : undefined),
};
