// Plug-ins are run without a look at their types, so the methods of `k` check what they are given.
import { numberIn, whatIs } from '../../machine/slips.ts';
import { Violation } from '../../machine/violation.ts';
import type { KernelMap, WaitPlace } from '../context.ts';
import { MAX_KEPT_WORDS } from './abi.ts';

export const badOperand = (message: string): Violation => new Violation('bad-operand', message);

export function checkedWord(what: string, value: number): number {
  if (value === value >>> 0) return value;
  throw badOperand(
    `gave ${whatIs(value)} as ${what}, which must be a whole number from 0 to 2 ** 32 - 1${numberIn(value)}`,
  );
}

export function checkWords(words: unknown): void {
  if (!Array.isArray(words) || words.length > MAX_KEPT_WORDS)
    throw badOperand(`gave ${JSON.stringify(words)} as words, which must be an array of at most ${MAX_KEPT_WORDS}`);
  for (const word of words) checkedWord('a word', word as number);
}

/** Each option but `result` and `words` is one word. */
export function checkWaitOptions(options: object, known: readonly string[]): void {
  if (Object(options) !== options || Object.keys(options).some((name) => !known.includes(name)))
    throw badOperand(`gave ${JSON.stringify(options)} in place of { ${known.join(', ')} }`);
  for (const [name, value] of Object.entries(options)) {
    if (name === 'result' || value === undefined) continue;
    if (name === 'words') checkWords(value);
    else checkedWord(`the ${name}`, value as number);
  }
}

export function checkPlace({ queues }: KernelMap, place: WaitPlace): void {
  if (Object(place) !== place || Object.keys(place).some((name) => !['object', 'queue', 'key'].includes(name)))
    throw badOperand(`gave ${JSON.stringify(place)} in place of { object, queue, key }`);
  if (!place.queue?.head)
    throw badOperand('must give an object and then one of its queues, as in k.block(cap.object, Pipe.queues.readers)');
  if (!queues.includes(place.queue))
    throw badOperand("used a queue that is not in the `queues` of a type in a plug-in's objectTypes");
  checkedWord("a queue's owner", place.object);
  checkedWord('the key', place.key ?? 0);
}
