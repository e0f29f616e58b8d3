/**
 * The one way in which a shortcut says "I assumed something that is false".
 *
 * Several shortcuts rest on a guess that only a whole search can confirm, such as "no two cores race on this word". Each
 * starts with the boldest guess, and checks it at every step. When it fails, the shortcut corrects its own books and calls
 * `fail`, and the search starts again. Only a search in which nothing failed gives a verdict. The books only grow, so the
 * restarts come to an end.
 */
export class Assumptions {
  failures = 0;
  /** How many of the failures have also spoilt the automata, so that the programs must be learned again. */
  spoiltAutomata = 0;
  /** Once a run has been chosen to be shown, the books stay as they are, so that its actions keep their meaning. */
  isFrozen = false;

  fail(): void {
    this.failures++;
  }

  failWithAutomata(): void {
    this.failures++;
    this.spoiltAutomata++;
  }
}
