import fc from 'fast-check';
import { expect, it } from 'vitest';
import { WordTable } from '../../htm/word-table.ts';
import { range } from '../support/machine.ts';

const entriesOf = (table) => range(table.size).map((index) => [table.keyAt(index), table.valueAt(index)]);
const batch = fc.array(fc.tuple(fc.integer({ min: 1, max: 400 }), fc.nat(2 ** 32 - 1)), {
  maxLength: 300,
  size: 'max',
});

it('behaves like a Map through growth and clearing', () => {
  const property = fc.property(fc.array(batch, { maxLength: 3 }), (batches) => {
    const table = new WordTable();
    for (const entries of batches) {
      const map = new Map(entries);
      table.clear();
      for (const [key, value] of entries) table.setAt(table.ensure(key), value);
      expect(entriesOf(table)).toEqual([...map]);
      expect(range(401).filter((key) => table.indexOf(key) >= 0 !== map.has(key))).toEqual([]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});
