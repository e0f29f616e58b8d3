/** Loads, each by the index of its instruction. */
export type Loads = readonly number[];

/**
 * The loads that a value comes from. Dependencies follow registers and not values, so `EOR W2,W0,W0` keeps W0's. A load
 * that only chose between two values is a pick dependency, which orders later stores, but no loads.
 */
export interface Sources {
  readonly data: Loads;
  readonly pick: Loads;
}

export const NO_SOURCES: Sources = { data: [], pick: [] };

export const union = (...sets: Loads[]): Loads => [...new Set(sets.flat())].sort((a, b) => a - b);
export const allOf = (...sources: Sources[]): Loads => union(...sources.flatMap(({ data, pick }) => [data, pick]));
export const combined = (...sources: Sources[]): Sources => ({
  data: union(...sources.map(({ data }) => data)),
  pick: union(...sources.map(({ pick }) => pick)),
});
export const pickedBy = (...sources: Sources[]): Sources => ({ data: [], pick: allOf(...sources) });
