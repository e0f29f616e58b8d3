// The places in which a program can keep a variable. The pass treats each differently, and none may change an outcome.

/** A home that is read and assigned by one and the same expression. */
const place = (declaration, expression) => ({
  declaration,
  read: expression,
  write: (value) => `${expression} = ${value};`,
});

const behind = (declaration, read, setter) => ({ declaration, read, write: (value) => `${setter}(${value});` });

/**
 * Each is given a name that no other variable has, and the names of the pair's helpers. A `declaration` stands at the
 * top of the core's function.
 */
export const HOMES = {
  local: (name) => place(`let ${name} = 0;`, name),
  captured: (name) => behind(`let ${name} = 0; const ${name}Set = (next) => { ${name} = next; };`, name, `${name}Set`),
  field: (name) => place(`const ${name} = { field: 0 };`, `${name}.field`),
  item: (name) => place(`const ${name} = [0];`, `${name}[0]`),
  typedArray: (name) => place(`const ${name} = new Uint8Array(2);`, `${name}[1]`),
  map: (name) => ({
    declaration: `const ${name} = new Map([['key', 0]]);`,
    read: `${name}.get('key')`,
    write: (value) => `${name}.set('key', ${value});`,
  }),
  publicField: (name) => place(`const ${name} = new Open();`, `${name}.held`),
  privateField: (name) => behind(`const ${name} = new Closed();`, `${name}.held`, `${name}.hold`),
  secondFile: (name, names) =>
    behind(`const ${name} = new Keeper();`, `${name}.${names.get}()`, `${name}.${names.set}`),
  // These two objects only have the name of something that the pass knows.
  falseCpu: (name) => place(`cpu.${name} = 0;`, `cpu.${name}`),
  falseConsole: (name) => place(`console.${name} = 0;`, `console.${name}`),
  module: (name) => ({ ...place('', name), inModule: `let ${name} = 0;` }),
  moduleField: (name) => ({ ...place('', `${name}.field`), inModule: `const ${name} = { field: 0 };` }),
};

/** A search cannot take back a change to these, so it may refuse the program. */
export const MODULE_HOMES = ['module', 'moduleField'];

export const CLASSES = `class Open { held = 0; }
class Closed { #held = 0; get held() { return this.#held; } hold(next) { this.#held = next; } }`;
