// Makes mutants of the kernel's handlers, strategies and locks mechanically, from their syntax trees.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parse } from '@babel/parser';
import { traverseFast } from '@babel/types';
import { globSync } from 'tinyglobby';
import { ROOT } from '../../scripts/install.js';

const FILES = [
  'kernel/{core,delegation,dispatch,entry,handle,remote-call,scheduler,stop}.ts',
  'kernel/{objects,strategies,syscalls}/*.ts',
  'locks/{big-reader,clh,elision,k42,mcs,ticket}.ts',
];
/** The strategies that use a file, where the default ones do not. */
const STRATEGIES = {
  combining: ['combining'],
  delegation: ['combining', 'on-core-0'],
  partitioned: ['partitioned'],
  stop: ['partitioned'],
};
const LOCKS = ['k42', 'mcs', 'ticket'];
/** What a dropped statement calls, by kind. */
const DROPS = {
  lock: /^(k\.lock|k\.requireExclusive|stall)\(/,
  fence: /^cpu\.\w*[fF]ence\(/,
  store: /^(k|cpu)\.store\(/,
  IPI: /^(cpu\.sendIpi|requestReschedule)\(/,
};
const ACCESS = /^(const \w+ = )?yield\* (k|cpu)\.(load|store|exchange|spinUntil)\(/;
/** How many of each kind are tried. They are the first by a hash of their names, so that nobody chooses them. */
const SAMPLE = { lock: 40, fence: 30, store: 70, IPI: 10, swap: 20, negate: 60 };

function mutantsOf(file) {
  const source = readFileSync(join(ROOT, file), 'utf8');
  const textOf = ({ start, end }) => source.slice(start, end).replace(/\s+/g, ' ');
  const found = [];
  function add(kind, { start, end }, replacement) {
    const text = `${file}: ${kind in DROPS ? 'drop' : kind} ${textOf({ start, end }).replaceAll('yield* ', '')}`;
    const twins = found.filter((other) => other.text === text).length;
    const changed = source.slice(0, start) + replacement + source.slice(end);
    found.push({
      file,
      kind,
      text,
      name: twins ? `${text} (${twins + 1})` : text,
      edit: [file, /^[^]*$/, () => changed],
    });
  }
  traverseFast(parse(source, { sourceType: 'module', plugins: ['typescript'] }), (node) => {
    if (node.type === 'IfStatement') add('negate', node.test, `!(${source.slice(node.test.start, node.test.end)})`);
    const call = node.type === 'ExpressionStatement' ? textOf(node).replace('yield* ', '') : '';
    for (const [kind, pattern] of Object.entries(DROPS)) if (pattern.test(call)) add(kind, node, ';');
    for (const [index, second] of node.type === 'BlockStatement' ? node.body.entries() : []) {
      const first = node.body[index - 1];
      const declared = first?.declarations?.[0].id.name;
      if (
        !first ||
        ![first, second].every((each) => ACCESS.test(textOf(each))) ||
        (declared && textOf(second).includes(declared))
      )
        continue;
      add('swap', { start: first.start, end: second.end }, textOf(second) + textOf(first));
    }
  });
  return found;
}

/** The default campaign, but with the lock that was changed, and with weak memory for a fence that x86 does not need. */
function optionsFor({ file, text }) {
  const lock = LOCKS.find((name) => name === basename(file, '.ts'));
  return {
    lock,
    strategies: STRATEGIES[basename(file, '.ts')],
    memory: /drop cpu\.\w+Fence/.test(text) ? 'arm' : 'tso',
  };
}

export function sampleOfMutants() {
  const hashOf = ({ name }) => createHash('sha256').update(name).digest('hex');
  const all = globSync(FILES, { cwd: ROOT })
    .flatMap(mutantsOf)
    .sort((a, b) => hashOf(a).localeCompare(hashOf(b)));
  return Object.entries(SAMPLE)
    .flatMap(([kind, count]) => all.filter((each) => each.kind === kind).slice(0, count))
    .map((each) => ({ ...each, options: optionsFor(each) }));
}
