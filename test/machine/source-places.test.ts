import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { DRIVERS, ENGINES, HELPERS, placeOf } from '../../machine/source-places.ts';
import { ROOT } from '../../scripts/install.js';
import { SOURCE_FOLDERS } from '../../support/stack-traces.ts';

it('lists only places that exist', () => {
  expect(
    [...HELPERS, ...DRIVERS, ...ENGINES, ...SOURCE_FOLDERS].filter((path) => !existsSync(join(ROOT, path))),
  ).toEqual([]);
});

it("skips our own helpers, and not a user's file of the same name", () => {
  const stack = `Error\n    at load (${join(ROOT, 'machine/cpu.ts')}:1:1)\n    at mine (/my/machine/cpu.ts:12:3)`;
  expect(placeOf({ stack })).toBe('machine/cpu.ts:12');
});
