// Which basic blocks of instrumented code have run. A block is known by a text: its file, a space, and its place there.

/** A file's name, in characters that every bundler leaves as they are. */
export const fileKey = (file: string): string => encodeURIComponent(file).replaceAll("'", '%27');

export const blockName = (firstLine: number, lastLine: number, column: number): string =>
  `${firstLine}-${lastLine}-${column}`;

export function linesOfBlock(block: string): { file: string; firstLine: number; lastLine: number } {
  const [file, place] = block.split(' ');
  const [firstLine, lastLine] = place.split('-').map(Number);
  return { file: decodeURIComponent(file), firstLine, lastLine };
}

/** `list` is a file, and then the places of one function's blocks. */
function blocksIn(list: string): string[] {
  const [file, ...places] = list.split(' ');
  return places.map((place) => `${file} ${place}`);
}

/** The blocks of a function, whether or not it has ever been called. None if it is not instrumented. */
export function blocksOf(code: object): string[] {
  const list = /\.entered\(["'`]([^"'`]*)/.exec(Function.prototype.toString.call(code))?.[1];
  return list === undefined ? [] : blocksIn(list);
}

let listener: BlockRecorder | undefined;

export class BlockRecorder {
  readonly reached = new Set<string>();
  readonly functions = new Set<string>();

  /** The blocks of all the functions that have been entered. */
  get known(): string[] {
    return [...this.functions].flatMap(blocksIn);
  }

  include(other: BlockRecorder): void {
    for (const block of other.reached) this.reached.add(block);
    for (const list of other.functions) this.functions.add(list);
  }

  /** Records what runs during the work, in place of any other recorder. */
  during<Result>(work: () => Result): Result {
    const before = listenWith(this);
    try {
      return work();
    } finally {
      listenWith(before);
    }
  }
}

function listenWith(recorder: BlockRecorder | undefined): BlockRecorder | undefined {
  const before = listener;
  listener = recorder;
  return before;
}

export function entered(list: string): void {
  listener?.functions.add(list);
}

export function reached(block: string): void {
  listener?.reached.add(block);
}
