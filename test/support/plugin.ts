import { compileFunction } from 'node:vm';
import * as api from 'biglock';
import * as guards from '../../plugins/guards.ts';
import { instrument } from '../../plugins/instrument/index.ts';

/** Runs JavaScript as the file `my/plugin.js`, and returns its default export. It may import from `biglock`. */
export function evaluate(source, { instrumented = true } = {}) {
  const code = (instrumented ? instrument(source, { file: 'plugin.js' }).toString() : source)
    .replace(/import (\{.*?\}) from 'biglock'/, 'const $1 = __biglock')
    .replace('export default', 'return');
  return compileFunction(code, ['__biglock', '__guards'], { filename: '/my/plugin.js' })(api, guards);
}

const PRELUDE = `import { ${Object.keys(api).join(', ')} } from 'biglock'; const Cell = struct('cell', { value: word('sync') }); const { value } = Cell;`;

/** The same, for source that has the whole API and a struct `Cell` with the field `value`. No line moves. */
export const withApi = (source, options) => evaluate(PRELUDE + source, options);

/** A plug-in with the lock `mine` on the word `at`. `acquire` is that generator's body, and `setUp` runs in `create`. */
export function flagLock(acquire, { setUp = '', module = '', fifo = false, ...options } = {}) {
  const source = `${module}; export default definePlugin({ locks: [defineLock({ name: 'mine', fifo: ${fifo}, create({ memory, cores }) { const at = memory.allocate(Cell); ${setUp}; return {
    *acquire(cpu) { ${acquire} },
    *release(cpu) { yield* cpu.releaseFence(); yield* cpu.store(at, value, 0); },
    *isFree(cpu) { return !(yield* cpu.load(at, value)); },
    awaitRelease: (cpu) => cpu.spinUntil(at, value, (held) => !held),
  }; } })] });`;
  return withApi(source, options);
}

/** A plug-in whose scenario and workload `mine` are made by `body`, which has `bench`, `memory` and the words `x` and `y`. */
export function setting(body, { module = '', ...options } = {}) {
  const source = `${module}; function build(bench) { const { memory } = bench; const [x, y] = memory.allocateArray(Cell, 2); ${body}
  }
  export default definePlugin({
    scenarios: [defineScenario({ name: 'mine', setUp: build })],
    workloads: [defineWorkload({ name: 'mine', plan: build })],
  });`;
  return withApi(source, options);
}
