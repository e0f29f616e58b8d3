import { check } from 'biglock';
import { setting } from '../../support/plugin.ts';
import { describeOutcome, enumerate } from './enumerate.ts';
import { isAllowed, questionsAbout } from './questions.ts';
import { ENSURE_MESSAGE, sourceWithEnsure, sourceWithResults } from './source.ts';

// Each comparison returns its mismatches, as `{ mode, reduction, problems, source }`.
// `checkedUnder` differs from `model` only to plant a fault.

function search(plugin, memory, reduction) {
  const outcomes = new Set();
  globalThis.recordOutcome = (outcome) => outcomes.add(describeOutcome(outcome));
  try {
    return { ...check('mine', { simplify: false, memory, reduction, plugins: [plugin] }), outcomes };
  } catch (error) {
    // Reported as a mismatch, so that the source is shown and the campaign goes on.
    return { verdict: 'error', report: error.stack, outcomes };
  } finally {
    delete globalThis.recordOutcome;
  }
}

function mismatchesOf(mode, source, memory, problemsOf) {
  const plugin = setting(source);
  const mismatches = [];
  for (const reduction of [true, false]) {
    const problems = problemsOf(search(plugin, memory, reduction));
    if (problems.length > 0) mismatches.push({ mode, reduction, problems, source });
  }
  return mismatches;
}

/** `verify` must be shown just the outcomes that the axioms allow. */
export function compareOutcomes(program, model, checkedUnder = model) {
  const allowed = enumerate(program, model).map(describeOutcome);
  return mismatchesOf('outcomes', sourceWithResults(program), checkedUnder, ({ verdict, report, outcomes }) => {
    if (verdict !== 'pass') return [`${verdict} in place of a pass: ${report}`];
    const lost = allowed.filter((outcome) => !outcomes.has(outcome));
    const invented = [...outcomes].filter((outcome) => !allowed.includes(outcome));
    return [...lost.map((outcome) => `lost: ${outcome}`), ...invented.map((outcome) => `invented: ${outcome}`)];
  });
}

/** An `ensure` must fail just if the axioms let its core read the values that it rules out. */
export function compareEnsures(program, model, checkedUnder = model) {
  const outcomes = enumerate(program, model);
  return questionsAbout(program, model).flatMap((question) => {
    const expected = isAllowed(question, outcomes) ? 'violation' : 'pass';
    return mismatchesOf('ensure', sourceWithEnsure(program, question), checkedUnder, ({ verdict, report }) => {
      if (verdict !== expected) return [`${verdict} in place of a ${expected}. ${report}`];
      if (verdict === 'violation' && !report.includes(ENSURE_MESSAGE)) return [`another violation: ${report}`];
      return [];
    });
  });
}

export function describeMismatch({ mode, reduction, problems, source }) {
  return [`${mode}, with reduction: ${reduction}`, ...problems, source].join('\n');
}
