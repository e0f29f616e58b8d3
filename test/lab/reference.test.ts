import { expect, it } from 'vitest';
import * as api from '../../index.ts';
import reference from '../../index.ts?reference';

const namesOf = (entries) => entries.map(({ name }) => name);
const member = (owner, wanted) => reference.members[owner].find(({ name }) => name === wanted);

it('has every export, and every member of those that are objects', () => {
  expect(namesOf(reference.exports)).toEqual(expect.arrayContaining([...Object.keys(api), 'Cpu', 'Task']));
  for (const [name, value] of Object.entries(api).filter(([, each]) => typeof each === 'object')) {
    const keys = Object.keys(value).filter((key) => key !== 'layout' && !/^\d/.test(key));
    expect(namesOf(reference.members[name]).sort(), name).toEqual(keys.sort());
  }
});

it('gives parameters and doc comments, inherited ones too, and nothing private or internal', () => {
  expect(member('cpu', 'exchange')).toMatchObject({
    detail: '(at, field, value, order?)',
    doc: expect.stringMatching(/^Atomically/),
  });
  expect(member('cpu', 'id').doc).toContain("The core's number");
  expect(member('k', 'load').doc).toContain('Loads a field');
  expect(member('Tcb', 'program').doc).toContain('Which user program');
  for (const hidden of ['issuer', 'instruction', 'constructor']) expect(member('cpu', hidden)).toBeUndefined();
});
