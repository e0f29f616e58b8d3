import { INLINED } from './scripts/inlined.js';

/** A folder imports only from those before it. */
const LAYERS = [
  'support',
  'htm',
  'machine',
  'locks',
  'structures',
  'kernel',
  'workloads',
  'plugins',
  'check',
  'experiments',
  'report',
  'lab',
  'cli',
];

const within = (folders) => `^(${folders.join('|')})/`;
const BELOW_CLI = [within(LAYERS.slice(0, -1)), '^index\\.ts$'];
const SOURCE = [within(LAYERS), '^index\\.ts$'];

const rules = [
  ...LAYERS.slice(0, -1).map((layer, index) => ({
    name: `${layer}-imports-only-earlier-layers`,
    from: { path: within([layer]) },
    // The lab runs users' code, and its lessons are such code.
    to: { path: [within(LAYERS.slice(index + 1)), ...(layer === 'lab' ? [] : ['^index\\.ts$'])] },
  })),
  { name: 'htm-imports-nothing', from: { path: '^htm/' }, to: { pathNot: '^htm/' } },
  { name: 'the-api-leaves-out-cli', from: { path: '^index\\.ts$' }, to: { path: '^(lab|cli)/' } },
  { name: 'only-cli-imports-node', from: { path: BELOW_CLI }, to: { dependencyTypes: ['core'] } },
  { name: 'source-imports-no-tooling', from: { path: SOURCE }, to: { path: within(['test', 'scripts', 'examples']) } },
  {
    name: 'source-needs-no-dev-dependency',
    // Code for the pages is bundled with all that it imports.
    from: { path: SOURCE, pathNot: '/page/' },
    to: {
      dependencyTypes: ['npm-dev', 'npm-no-pkg'],
      dependencyTypesNot: ['type-only', 'npm'],
      pathNot: `node_modules/(${INLINED.join('|')})/`,
    },
  },
  { name: 'examples-use-only-the-api', from: { path: '^examples/' }, to: { path: within(LAYERS) } },
  { name: 'no-cycles', from: {}, to: { circular: true } },
  { name: 'every-import-resolves', from: {}, to: { couldNotResolve: true } },
];

export default {
  forbidden: rules.map((rule) => ({ severity: 'error', ...rule })),
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^(dist|results|test/package/user)/' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default', 'types'] },
  },
};
