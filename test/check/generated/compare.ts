import { check, InputError } from 'biglock';
import { describeOutcome, enumerate } from './enumerate.ts';
import { hasModuleVariable, TIMED_KINDS, uses } from './programs.ts';
import { pluginOf } from './second-file.ts';
import { filesOf, listingOf } from './source.ts';

const ENDING = `function verify(view) {
    const final = words.map((at) => view.read(at, value));
    globalThis.recordOutcome({ words: final, hasComplaint: complaints.length > 0 });
  }
  return { image: { memory, cores: [core0, core1] }, verify };`;

/** What JavaScript says when the table of delays has no such entry. */
const PAST_THE_TABLE = /reading 'cycles'/;

/** Far more than these programs need, so that a search which runs away fails soon. */
const LIMITS = { states: 500_000 };

function search(files) {
  const plugin = pluginOf(files);
  const outcomes = new Set();
  globalThis.recordOutcome = (outcome) => outcomes.add(describeOutcome(outcome));
  try {
    const { verdict, counterexample, report } = check('mine', {
      simplify: false,
      memory: 'sc',
      limits: LIMITS,
      plugins: [plugin],
    });
    return { verdict, rule: counterexample?.rule, report, outcomes: [...outcomes] };
  } catch (error) {
    return { verdict: error instanceof InputError ? 'refused' : 'crashed', report: error.message };
  } finally {
    delete globalThis.recordOutcome;
  }
}

/** A log is no reason, since no result depends on it. */
const mayBeRefused = (pair) => uses(pair, ['complain']) || hasModuleVariable(pair);

function problemWithPass(outcomes, truth, readsClock) {
  if (truth.canThrow) return 'passed, but a run can throw';
  if (truth.canHang) return 'passed, but a run can hang';
  const lost = truth.outcomes.filter((outcome) => !outcomes.includes(outcome));
  if (lost.length > 0) return `lost the outcomes ${lost.join('; ')}`;
  // A checker may let the clock do more than the enumerator's does.
  if (readsClock) return undefined;
  const invented = outcomes.filter((outcome) => !truth.outcomes.includes(outcome));
  if (invented.length > 0) return `invented the outcomes ${invented.join('; ')}`;
  return undefined;
}

/** A program that can both hang and throw may be reported for either. */
function isRealViolation({ rule, report }, truth) {
  if (rule === 'livelock' || rule === 'deadlock') return truth.canHang;
  return truth.canThrow && PAST_THE_TABLE.test(report);
}

function problemWith(result, pair) {
  const { verdict, report, outcomes } = result;
  const truth = enumerate(pair);
  // Every program reads the clock for its statistics, but that excuses nothing.
  const readsClock = uses(pair, TIMED_KINDS);
  if (verdict === 'pass') return problemWithPass(outcomes, truth, readsClock);
  if (verdict === 'violation' && isRealViolation(result, truth)) return undefined;
  if (verdict === 'incomplete' && readsClock) return undefined;
  if (verdict === 'refused' && mayBeRefused(pair)) return undefined;
  return `${verdict} for no good reason: ${report}`;
}

/** What `check` gets wrong about a pair of programs, with their source, or nothing if it is right. */
export function disagreement(pair) {
  const files = filesOf(pair, ENDING);
  const problem = problemWith(search(files), pair);
  return problem && `${problem}\n${listingOf(files)}`;
}
