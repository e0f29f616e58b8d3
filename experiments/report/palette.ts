import type { ActivityName } from '../../machine/timed/counters.ts';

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

const SHAPES = ['circle', 'square', 'triangle', 'diamond', 'cross', 'star', 'wye'] as const;
const DASHES = ['none', '2 4', '10 3 2 3'];

export interface Look {
  readonly colour: string;
  readonly shape: (typeof SHAPES)[number];
  readonly dash: string;
}

/** Once the colours run out they come round again, each with another shape and another dash. */
export function look(index: number): Look {
  const colours = Object.values(COLOURS);
  const round = Math.floor(index / colours.length);
  return {
    colour: colours[index % colours.length],
    shape: SHAPES[(index + 3 * round) % SHAPES.length],
    dash: DASHES[round % DASHES.length],
  };
}

/** Gives a series the look that it had in earlier charts, unless another in this chart has taken it. */
export class Wardrobe {
  private readonly worn = new Map<string, number>();

  dress(labels: readonly string[]): Look[] {
    const earlier = labels.map((label) => this.worn.get(label));
    const taken = new Set(earlier);
    let next = 0;
    return labels.map((label, position) => {
      const kept = earlier[position];
      if (kept !== undefined && earlier.indexOf(kept) === position) return look(kept);
      while (taken.has(next)) next++;
      if (kept === undefined) this.worn.set(label, next);
      return look(next++);
    });
  }
}
