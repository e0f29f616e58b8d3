import { printable } from './printing.ts';

/** The user asked for something that cannot be done. The message names the cause; no stack trace is needed. */
export class InputError extends Error {
  override name = 'InputError';

  /** A message of several lines is given as an array, since a line break in a string may be from the user's input. */
  constructor(message: string | readonly string[] = '', options?: ErrorOptions) {
    super(
      [message]
        .flat()
        .map((line) => printable(String(line)))
        .join('\n'),
      options,
    );
  }

  /** The same error, with the place where it arose in front. */
  within(place: string): InputError {
    return new InputError(`${printable(place)}: ${this.message}`.split('\n'));
  }
}
