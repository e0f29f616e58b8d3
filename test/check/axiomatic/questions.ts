import { product } from './combinatorics.ts';
import { diceFor } from './dice.ts';
import { enumerate } from './enumerate.ts';
import { isObserved, isWriting } from './events.ts';
import { MODELS } from './models.ts';

// A question is `{ core, values }`: can that core read just these values?

/** Every question whose values are at least written somewhere. */
function allQuestions({ cores }) {
  const writes = cores.flat().filter(isWriting);
  function candidates(read) {
    const values = writes.filter(({ word }) => word === read.word).map(({ value }) => value);
    return [...new Set([0, ...values])];
  }
  return cores.flatMap((instructions, core) => {
    const reads = instructions.filter(isObserved);
    if (reads.length === 0) return [];
    return product(reads.map(candidates)).map((values) => ({ core, values }));
  });
}

export function isAllowed({ core, values }, outcomes) {
  return outcomes.some(({ reads }) => reads[core].join() === values.join());
}

/** One question whose answer is yes and one whose answer is no, if there are such, and as near the border as can be. */
export function questionsAbout(program, model) {
  const dice = diceFor(JSON.stringify(program));
  const all = allQuestions(program);
  const outcomes = enumerate(program, model);
  const allowed = all.filter((question) => isAllowed(question, outcomes));
  const forbidden = all.filter((question) => !isAllowed(question, outcomes));

  const stronger = MODELS.slice(0, MODELS.indexOf(model)).reverse();
  const newlyAllowed = stronger.map((other) => {
    const theirs = enumerate(program, other);
    return allowed.filter((question) => !isAllowed(question, theirs));
  });
  const unordered = enumerate(withoutOrder(program), 'arm');
  const barelyForbidden = forbidden.filter((question) => isAllowed(question, unordered));

  const questions = [];
  for (const preferences of [
    [...newlyAllowed, allowed],
    [barelyForbidden, forbidden],
  ]) {
    const best = preferences.find((list) => list.length > 0);
    if (best) questions.push(dice.pick(best));
  }
  return questions;
}

/** What this allows under arm, and the program does not, is forbidden by the model or a barrier, not by coherence. */
function withoutOrder({ words, cores }) {
  const strip = (instructions) =>
    instructions.filter(({ word }) => word).map((each) => ({ ...each, order: undefined }));
  return { words, cores: cores.map(strip) };
}
