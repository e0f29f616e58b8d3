// Vitest keeps a module's exports as getters in a hash table, and every use of an import goes through one. That makes
// the engines several times slower than when they are bundled. So once a module has run, its exports become values.
const SETTLE = `
;((exports) => {
  for (const name of Object.keys(exports)) {
    const value = exports[name];
    // An export that is still undefined may be assigned later.
    if (value !== undefined) Object.defineProperty(exports, name, { value, writable: true });
  }
  // V8 gives an object a fixed layout once it has served as a prototype.
  const heir = Object.create(exports);
  for (let use = 0; use < 20; use++) heir.nothing;
})(__vite_ssr_exports__);`;

export const plainExports = {
  name: 'plain-exports',
  enforce: 'post',
  transform(code, id) {
    const isOurs = id.endsWith('.ts') && !id.includes('/node_modules/');
    return isOurs ? { code: code + SETTLE, map: null } : undefined;
  },
};
