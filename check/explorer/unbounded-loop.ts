import type { Automaton } from '../../machine/automaton/automaton.ts';
import type { Node } from '../../machine/automaton/node.ts';

/** A loop that has begun in fewer states than this is not what made a search too large. */
const SUSPICIOUS_STATES = 100;

/** Names the loop that has begun in the most states, and its variables, if that is what kept a search from ending. */
export function unboundedLoop(automata: readonly Automaton[]): string | undefined {
  let iterations: Node[] = [];
  for (const { entries } of automata.flatMap(({ nodes }) => nodes)) {
    if (entries && entries.size > iterations.length) iterations = [...entries.values()];
  }
  const variables = iterations.length < SUSPICIOUS_STATES ? [] : (iterations.at(-1)?.variables ?? []);
  if (variables.length === 0) return undefined;
  return (
    `A loop began in ${iterations.length} different states, made of ` +
    `${variables.map(({ name, place }) => `\`${name}\` (${place})`).join(' and ')}. ` +
    'Give what grows a bound, or use it only in the ways that docs/plain-code.md lists under "The shortcuts".'
  );
}
