import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { haswell } from '../../machine/presets/haswell.ts';

it('docs/machine.md explains every setting of a machine', () => {
  const manual = readFileSync(new URL('../../docs/machine.md', import.meta.url), 'utf8');
  const settings = manual.slice(manual.indexOf('## Settings'));
  const keys = Object.entries(haswell).flatMap(([key, value]) =>
    typeof value === 'object' ? Object.keys(value).map((inner) => `${key}.${inner}`) : [key],
  );
  expect(keys.filter((key) => !settings.includes(`\`${key}\``))).toEqual([]);
});
