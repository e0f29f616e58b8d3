import type { ActivityName } from '../machine/timed/counters.ts';

/** Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. */
export const COLOURS = {
  blue: '#0072b2',
  vermilion: '#d55e00',
  green: '#009e73',
  pink: '#cc79a7',
  orange: '#e69f00',
  sky: '#56b4e9',
  black: '#222222',
} as const;

export const ACTIVITY_COLOURS: Record<ActivityName, string> = {
  user: COLOURS.sky,
  kernel: COLOURS.blue,
  waiting: COLOURS.orange,
  aborted: '#a33500',
  idle: '#d9dde2',
};

const PALETTE = Object.values(COLOURS);
const SHAPES = ['circle', 'square', 'triangle', 'diamond', 'cross', 'star', 'wye'] as const;
const DASHES = ['none', '2 4', '10 3 2 3'];

export interface Look {
  readonly colour: string;
  readonly shape: (typeof SHAPES)[number];
  readonly dash: string;
}

/** Once the colours run out they come round again, each with another shape and another dash. */
export function look(index: number): Look {
  const round = Math.floor(index / PALETTE.length);
  return {
    colour: PALETTE[index % PALETTE.length],
    shape: SHAPES[(index + 3 * round) % SHAPES.length],
    dash: DASHES[round % DASHES.length],
  };
}

/** The look of an earlier result: dashed, and mixed with as much white. */
export function faded({ colour, shape }: Look): Look {
  const paler = (channel: string): string => Math.round((parseInt(channel, 16) + 0xff) / 2).toString(16);
  return { colour: colour.replace(/[\da-f]{2}/g, paler), shape, dash: '5 4' };
}

/** Gives a series the look that it had in earlier charts, unless another in this chart has taken it. */
export class StyleAssigner {
  private readonly assigned = new Map<unknown, number>();
  private fresh = 0;

  /** Each series is given as the keys by which a later chart may recognise it, the most reliable first. */
  assign(series: readonly (readonly unknown[])[]): Look[] {
    const earlier = series.map((keys) => this.earlierIndex(keys));
    const taken = new Set(earlier);
    // While the colours last, none is used twice in a report.
    const newcomers = earlier.filter((index) => index === undefined).length;
    let next = this.fresh + newcomers <= PALETTE.length ? this.fresh : 0;
    this.fresh += newcomers;
    return earlier.map((kept, position) => {
      if (kept !== undefined && earlier.indexOf(kept) === position) return look(kept);
      while (taken.has(next)) next++;
      const index = next;
      next++;
      if (kept === undefined) for (const key of series[position]) this.assigned.set(key, index);
      return look(index);
    });
  }

  private earlierIndex(keys: readonly unknown[]): number | undefined {
    const known = keys.find((key) => this.assigned.has(key));
    return this.assigned.get(known);
  }
}
