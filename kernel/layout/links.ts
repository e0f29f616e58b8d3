import type { Pointer } from '../../machine/struct.ts';
import { MAX_WAIT_ENTRIES } from '../interface/abi.ts';

/**
 * What a queue holds: a thread's address, plus the number of one of its wait entries in the low bits, which alignment
 * leaves free. So the link of a thread that waits in one queue is the thread itself.
 */
export type Link = Pointer<'tcb'>;

export const linkTo = (thread: number, index: number): Link => (thread + index) as Link;
export const indexOfLink = (link: number): number => link % MAX_WAIT_ENTRIES;
export const threadOfLink = (link: number): Pointer<'tcb'> => (link - indexOfLink(link)) as Pointer<'tcb'>;
