// What the pass knows of JavaScript's own functions. One that is not listed is taken to do anything.

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

/** Methods that change an array, a map or a set. */
export const MUTATORS = words('push pop shift unshift splice sort reverse fill copyWithin add set delete clear');

/** Methods of collections, strings and numbers that change nothing. */
export const OBSERVERS = words(`
  at get has includes indexOf lastIndexOf keys values entries slice concat join flat toString toFixed padStart padEnd
  repeat split trim toReversed toSpliced with subarray`);

/** Methods that change nothing either, but call a function for each item. */
export const ITERATORS = words(`
  forEach map flatMap filter find findIndex findLast findLastIndex some every reduce reduceRight toSorted`);

/** Methods that also look inside the items. */
export const READS_DEEPLY = words('join flat toString');

/** Methods whose result is a new array. */
export const COPIERS = words('map flatMap filter slice splice concat flat split toSorted toReversed toSpliced with');

/** Global functions whose result is a new object. */
export const MAKERS =
  /^(\w*Array(\.from|\.of)?|(Weak)?(Map|Set)|Object\.(keys|values|entries|fromEntries|create)|JSON\.parse|structuredClone)$/;

/** Other global functions that only compute. */
export const PURE =
  /^(Math\.\w+|Number(\.\w+)?|String|Boolean|BigInt|parseInt|parseFloat|JSON\.stringify|Array\.isArray|Object\.(is|hasOwn|freeze))$/;

/** Global functions that change their first argument. */
export const ASSIGNERS =
  /^(Object\.(assign|definePropert\w+|setPrototypeOf)|Reflect\.(set|de(lete|fine)Property)|Atomics\.\w+|\w+\.prototype\.\w+\.(call|apply))$/;

export const OUTPUT = /^(console\.\w+|process\.std(out|err)\.write|(\w+\.)?(appendFile|writeFile|write)Sync)$/;

/** Their results differ from run to run. */
export const HOST = /^(Math\.random|Date(\.now)?|performance\.now|process\.(hrtime.*|uptime)|crypto\.\w+)$/;

/** Modules that simulated code may call for an assertion or a message, and that keep no state of their own. */
export const HARMLESS_MODULES = /^(vitest|(node:)?(assert|util|fs))(\/|$)/;
