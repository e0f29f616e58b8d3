/**
 * The libraries that the build copies into dist/, which are therefore development dependencies. We use little of each,
 * and loading all of their files would be a quarter of every command's start-up.
 */
export const INLINED = [
  'asciichart',
  'csv-stringify',
  'd3-random',
  'fast-deep-equal',
  'marked',
  'pure-rand',
  'simple-statistics',
  'zod',
];
