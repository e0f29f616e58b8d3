/** In what order a core's accesses may take effect. To add a model, write one of these and list it in names.ts and index.ts. */
export interface MemoryModelRules<Name extends string = string> {
  readonly name: Name;
  /** Whether stores wait in a buffer, so that later loads can pass them. */
  readonly buffersStores: boolean;
  /** Whether stores to different words may leave that buffer in any order, up to a release fence. */
  readonly reordersStores: boolean;
  /** What real machines do and it does not. Every pass says so. */
  readonly blindSpot: string;
}
