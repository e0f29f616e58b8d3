import { describe, expect, it } from 'vitest';
import { arg } from '../../kernel/interface/arguments.ts';
import { defineObjectType } from '../../kernel/interface/object-type.ts';
import { defineSyscall } from '../../kernel/interface/syscall.ts';
import { Tcb } from '../../kernel/layout/objects.ts';
import { word } from '../../machine/struct.ts';
import { catalogOf } from '../../plugins/catalog.ts';
import { InputError } from '../../support/errors.ts';
import { range } from '../support/machine.ts';
import { boot, play, scenario, violationOf } from '../support/stage.ts';

const Tally = defineObjectType('tally', { total: word() });
const Add = defineSyscall({
  name: 'Add',
  args: { tally: arg.cap('tally'), amount: arg.optional(1) },
  *handler(k, { tally, amount }) {
    const total = (yield* k.load(tally.object, Tally.struct.total)) + amount;
    yield* k.store(tally.object, Tally.struct.total, total);
    return [total];
  },
  model: (m, { tally, amount }) => {
    const { fields } = m.state.objects[tally.object];
    fields.total += amount;
    return [fields.total];
  },
});
const pluginsWith = (syscall) => [{ syscalls: [syscall], objectTypes: [Tally] }];

describe("a plug-in's syscall", () => {
  scenario('is safe on several cores with no locking code', { cores: 3, plugins: pluginsWith(Add) }, (w) => {
    const tally = w.object('tally');
    for (const index of range(6)) w.once('Add', { tally }, { core: index % 3 });
    return function* (me) {
      yield* me.settle();
      expect((yield* me.Add({ tally, amount: 10 })).words).toEqual([16]);
    };
  });

  function add(changes, input) {
    play({ plugins: pluginsWith(defineSyscall({ ...Add, ...changes })) }, (w) => {
      const tally = w.object('tally');
      return (me) => me.Add({ tally, ...input });
    });
  }

  it('is caught when it disagrees with its model', () => {
    expect(violationOf(() => add({ model: () => [1] }))).toContain('the model disagrees on Add');
  });

  it('is refused an operand of the wrong type', () => {
    expect(violationOf(() => add({}, { amount: 'two' }))).toBe(
      'bad-operand: passed the text "two" to Add as its "amount"',
    );
  });

  it('is refused a result that is no array of words', () => {
    const handler = (k) => k.load(k.thread, Tcb.priority);
    expect(violationOf(() => add({ handler }))).toMatch(/^bad-result: .*returned 254/);
  });

  it.each([
    ['has no handler', { handler: undefined }],
    ['make "count" with one of', { args: { count: 3 } }],
    ['"label" names a part of the message', { args: { label: arg.word() } }],
    ['needs 12 argument registers', { args: { a: arg.slot(), b: arg.slot(), c: arg.slot(), d: arg.slot() } }],
  ])('is refused when declared: %s', (message, changes) => {
    const declare = () => defineSyscall({ ...Add, ...changes });
    expect(declare).toThrow(InputError);
    expect(declare).toThrow(message);
  });
});

describe('booting', () => {
  it.each([
    ['wants core 1, and there are 1', (w) => w.marker('lost', { core: 1 })],
    ['256, is not from 0 to 255', (w) => w.marker('proud', { priority: 256 })],
    [/^Slot 1 of cspace.* is full/, (w) => w.derive(w.root, { index: 1 })],
    [/^Slot 32 of cspace.* past its end/, (w) => w.derive(w.root, { index: 32 })],
    ['Did you mean "endpoint"?', (w) => w.object('endpiont')],
  ])('refuses with: %s', (message, cast) => {
    expect(() => boot({}, cast)).toThrow(InputError);
    expect(() => boot({}, cast)).toThrow(message);
  });
});

it("a plug-in's syscall takes the place of a newer built-in one with its name", () => {
  const mine = defineSyscall({ name: 'IRQAck', *handler() {} });
  expect(catalogOf([{ syscalls: [mine] }]).syscalls.filter(({ name }) => name === 'IRQAck')).toEqual([mine]);
});
