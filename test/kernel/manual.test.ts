import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { INVARIANTS } from '../../kernel/invariants/index.ts';
import { syscalls } from '../../kernel/syscalls/index.ts';

const manual = readFileSync(new URL('../../docs/kernel.md', import.meta.url), 'utf8');

it("docs/kernel.md lists the syscalls in the kernel's order", () => {
  const table = manual.slice(manual.indexOf('| Send '), manual.indexOf('Syscalls are numbered')).trim();
  expect(table.split('\n').flatMap((row) => row.split('|')[1].trim().split(', '))).toEqual(Object.keys(syscalls));
});

it('docs/kernel.md lists every invariant', () => {
  expect(INVARIANTS.map(({ name }) => name).filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
