import { bkl } from './bkl.ts';
import { fine } from './fine.ts';
import { none } from './none.ts';
import { rtm } from './rtm.ts';
import type { Strategy } from './strategy.ts';

export const STRATEGIES: readonly Strategy[] = [none, bkl, fine, rtm];
