/** A user's module, once it has been compiled to CommonJS and has run. */
export interface CommonJsModule {
  exports?: { default?: unknown; __esModule?: true };
}

/** What `export default`, `export =` or `module.exports =` gave. */
export function defaultExportOf({ exports }: CommonJsModule): unknown {
  const isCommonJs = !exports?.__esModule && Object.keys(exports ?? {}).length > 0;
  return exports?.default ?? (isCommonJs ? exports : undefined);
}
