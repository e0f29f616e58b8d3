import { bkl } from './bkl.ts';
import { combining } from './combining.ts';
import { fine } from './fine.ts';
import { none } from './none.ts';
import { partitioned } from './partitioned.ts';
import { rtm } from './rtm.ts';
import type { Strategy } from './strategy.ts';

/** These run only where they are named. */
const ON_REQUEST: readonly Strategy[] = [combining, partitioned];

export const STRATEGIES: readonly Strategy[] = [none, bkl, fine, rtm, ...ON_REQUEST];

export const runsByDefault = (strategy: Strategy): boolean => !ON_REQUEST.includes(strategy);
