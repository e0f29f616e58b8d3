const MISSING_STAR =
  '`yield*` works only in a generator. Put a * before the name of this method, as in `*acquire(cpu)`, or write `function*`.';

/** A parser's message, or a better one for a common slip. Every parser names the word, each in its own way. */
export const explainSyntaxError = (message: string): string => (/["']yield["']/.test(message) ? MISSING_STAR : message);
