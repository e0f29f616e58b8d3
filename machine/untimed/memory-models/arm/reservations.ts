// An atomic's write can be late too, and waits in the store buffer. No other write may come between it and the atomic's
// read. So once it is its core's oldest store to the word, that word is reserved, and other cores' writes to it wait.
import type { StoreBuffer } from '../../store-buffer.ts';

export const reserves = (buffer: StoreBuffer, address: number): boolean => buffer.oldestTo(address)?.isAtomic === true;

/** False if each of two atomics waits behind a store to the word that the other has reserved. Then one read too soon. */
export function canAllDrain(buffers: readonly StoreBuffer[], known?: Set<string>): boolean {
  if (buffers.filter(hasWaitingAtomic).length < 2) return true;
  const deadEnds = known ?? new Set<string>();
  const name = buffers.map((buffer) => buffer.name).join(';');
  if (deadEnds.has(name)) return false;
  deadEnds.add(name);
  return buffers.some((buffer, core) =>
    buffer.drainable.some((place) => {
      const { address } = buffer.stores[place];
      const isReserved = buffers.some((other, owner) => owner !== core && reserves(other, address));
      return !isReserved && canAllDrain(buffers.with(core, buffer.without(place)), deadEnds);
    }),
  );
}

const hasWaitingAtomic = ({ stores, drainable }: StoreBuffer): boolean =>
  stores.some(({ isAtomic }, place) => isAtomic && !drainable.includes(place));
