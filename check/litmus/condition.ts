import type { Place, Places } from './places.ts';
import type { Tokens } from './tokens.ts';

export type Quantifier = 'exists' | '~exists' | 'forall';

export type Proposition =
  | { readonly kind: 'equal'; readonly place: Place; readonly to: Place | bigint }
  | { readonly kind: 'not'; readonly part: Proposition }
  | { readonly kind: 'all' | 'some'; readonly parts: readonly Proposition[] };

/** All that follows the code. */
export interface Condition {
  /** What `locations` asks to see. */
  readonly listed: readonly Place[];
  /** Final states that fail it do not count. */
  readonly filter: Proposition;
  readonly quantifier: Quantifier;
  readonly proposition: Proposition;
}

/** The tokens at which the code ends. */
export const CONDITION_STARTS = ['locations', 'filter', 'exists', 'forall', 'final', '~', '(', ''];

const TRUE: Proposition = { kind: 'all', parts: [] };
const FALSE: Proposition = { kind: 'some', parts: [] };
const MAX_DEPTH = 500;

/**
 * A recursive-descent parser, with a function for each level of precedence. As in herd, negation binds tightest, and
 * then `=>`, `/\` and `\/`.
 */
function readProposition(tokens: Tokens, places: Places): Proposition {
  function series(kind: 'all' | 'some', separator: string, readPart: () => Proposition): Proposition {
    const parts = [readPart()];
    while (tokens.accept(separator)) parts.push(readPart());
    return parts.length === 1 ? parts[0] : { kind, parts };
  }

  const disjunction = (depth: number): Proposition => series('some', '\\/', () => conjunction(depth));
  const conjunction = (depth: number): Proposition => series('all', '/\\', () => implication(depth));

  function implication(depth: number): Proposition {
    const part = primary(depth);
    return tokens.accept('=>') ? { kind: 'some', parts: [{ kind: 'not', part }, implication(depth + 1)] } : part;
  }

  function primary(depth: number): Proposition {
    if (depth > MAX_DEPTH) throw tokens.refuse(`the condition is nested more than ${MAX_DEPTH} deep`);
    if (tokens.accept('~', 'not')) return { kind: 'not', part: primary(depth + 1) };
    if (tokens.accept('true')) return TRUE;
    if (tokens.accept('false')) return FALSE;
    if (!tokens.accept('(')) return comparison();
    const inner = disjunction(depth + 1);
    tokens.expect(')');
    return inner;
  }

  function comparison(): Proposition {
    const place = places.read(tokens);
    const differs = tokens.accept('!=', '<>');
    if (!differs && !tokens.accept('=', '==')) throw tokens.unexpected(`"=" or "!=" after ${place.name}`);
    const isPlace = tokens.accept('*') || tokens.sees('[') || places.seesRegister(tokens);
    const part: Proposition = { kind: 'equal', place, to: isPlace ? places.read(tokens) : places.readValue(tokens) };
    return differs ? { kind: 'not', part } : part;
  }

  return disjunction(0);
}

function readListed(tokens: Tokens, places: Places): Place[] {
  const listed: Place[] = [];
  tokens.expect('[');
  while (!tokens.accept(']')) {
    listed.push(places.read(tokens));
    tokens.accept('*');
    if (!tokens.accept(';', ',') && !tokens.sees(']')) throw tokens.unexpected('";" or "]"');
  }
  tokens.accept(';');
  return listed;
}

function readQuantifier(tokens: Tokens): Quantifier {
  if (tokens.accept('forall')) return 'forall';
  if (tokens.accept('exists', 'final') || tokens.sees('(')) return 'exists';
  if (tokens.accept('~', 'not') && tokens.accept('exists')) return '~exists';
  throw tokens.unexpected('a final condition that starts with exists, ~exists or forall');
}

/** `with tso: ~exists; default: exists;` says what other tools expect, and is no part of the condition. */
function skipExpectations(tokens: Tokens): void {
  while (tokens.match(/[\w.-]+\s*:/y)) {
    readQuantifier(tokens);
    tokens.accept(';');
  }
}

export function readCondition(tokens: Tokens, places: Places): Condition {
  const listed = tokens.accept('locations') ? readListed(tokens, places) : [];
  const filter = tokens.accept('filter') ? readProposition(tokens, places) : TRUE;
  tokens.accept(';');
  if (listed.length > 0 && tokens.sees('')) return { listed, filter, quantifier: 'forall', proposition: TRUE };
  const quantifier = readQuantifier(tokens);
  const proposition = readProposition(tokens, places);
  tokens.accept(';');
  if (tokens.accept('with')) skipExpectations(tokens);
  if (!tokens.sees('')) throw tokens.unexpected('nothing more after the final condition');
  return { listed, filter, quantifier, proposition };
}

export function placesIn(proposition: Proposition): Place[] {
  if (proposition.kind === 'not') return placesIn(proposition.part);
  if (proposition.kind !== 'equal') return proposition.parts.flatMap(placesIn);
  const { place, to } = proposition;
  return typeof to === 'bigint' ? [place] : [place, to];
}

export function isTrue(proposition: Proposition, equal: (place: Place, to: Place | bigint) => boolean): boolean {
  if (proposition.kind === 'equal') return equal(proposition.place, proposition.to);
  if (proposition.kind === 'not') return !isTrue(proposition.part, equal);
  const holds = (part: Proposition): boolean => isTrue(part, equal);
  return proposition.kind === 'all' ? proposition.parts.every(holds) : proposition.parts.some(holds);
}
