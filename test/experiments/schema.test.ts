import { describe, expect, it } from 'vitest';
import { changeMachine, resolveMachine } from '../../experiments/machines.ts';
import { EXPERIMENTS } from '../../experiments/named/index.ts';
import { pointsToRun } from '../../experiments/run.ts';
import { parseExperiment } from '../../experiments/schema/experiment.ts';
import { PRESETS } from '../../machine/presets/index.ts';
import { catalogOf } from '../../plugins/catalog.ts';

const catalog = catalogOf();
const haswell = resolveMachine('haswell');

describe('a machine', () => {
  it.each(PRESETS)('may be $name', (preset) => expect(changeMachine(preset, {}, 'm')).toEqual(preset));

  it('keeps what it does not change, and takes values as people type them', () => {
    const machine = changeMachine(
      haswell,
      { L1: { Bytes: '32_000' }, 'interconnect.kind': ' BUS', rtm: { available: 'no' } },
      'm',
    );
    expect(machine).toEqual({
      ...haswell,
      l1: { ...haswell.l1, bytes: 32000 },
      interconnect: { ...haswell.interconnect, kind: 'bus' },
      rtm: { ...haswell.rtm, available: false },
    });
  });

  it.each([
    [{ l1: { way: 4 } }, /m: l1: Unknown key "way". Did you mean "ways"/],
    [{ l1: 4 }, /l1 takes the keys bytes/],
    [{ lineBytes: 48 }, /power of two/],
    [{ gigahertz: Infinity }, /gigahertz takes a number/],
    [{ l1: { load: 0 } }, /l1.load takes a whole number from 1/],
    [{ l1: { bytes: 64 } }, /too few for 8 ways/],
    [{ lastLevel: { bytes: 2 ** 40 } }, /lastLevel.bytes/],
    [{ interconnect: { reach: 0 } }, /reach takes a whole number from 1/],
    [{ interconnect: { transfer: 2 } }, /above interconnect.reach/],
    [{ interrupts: { tickMicroseconds: 0.1 } }, /tick of/],
    [JSON.parse('{"__proto__": {"cores": 1}}'), /Unknown key "__proto__"/],
  ])('refuses %j', (changes, message) => expect(() => changeMachine(haswell, changes, 'm')).toThrow(message));
});

describe('an experiment', () => {
  const agenda = (input) => pointsToRun(parseExperiment(input, 'e'), catalog);
  const claim = (value) => ({ claims: [{ says: 'x', value, atLeast: 1 }] });

  it.each(EXPERIMENTS)('may be $name', (experiment) => {
    expect(agenda(experiment).toMeasure).toEqual(pointsToRun(experiment, catalog).toMeasure);
  });

  it('may be flat', () => {
    const sweep = { workload: 'ipc', cores: [1, '2-3'], Strategy: 'bkl' };
    expect(parseExperiment({ ...sweep, repeat: '2' }, 'e')).toEqual(
      parseExperiment({ sweeps: [sweep], repeat: 2 }, 'e'),
    );
  });

  it('drops control characters from its text', () => {
    expect(parseExperiment({ workload: 'ipc', title: ' a\u001bb\0' }, 'e').title).toBe('ab');
  });

  it('writes out the lists of a selector', () => {
    const { explain } = parseExperiment({ workload: 'ipc', explain: { cores: '1-2', strategy: 'bkl, rtm' } }, 'e');
    expect(explain).toEqual([{ cores: [1, 2], strategy: ['bkl', 'rtm'] }]);
  });

  it.each([
    [{ workload: undefined }, /workload is missing/],
    [{ core: 2 }, /Did you mean "cores"/],
    [{ cores: [] }, /cores is an empty list/],
    [{ ops: 0 }, /ops takes a whole number/],
    [{ formatVersion: 2 }, /must be 1/],
    [{ claims: [{ says: 'x', value: {} }] }, /claims\[0\] needs atLeast/],
    [claim({ metric: 'abortrat' }), /Did you mean "abortRate"/],
    [claim({ where: { stratgy: 'bkl' } }), /Did you mean "strategy"/],
    [claim({ where: { strategy: 'blk' } }), /Did you mean "bkl"/],
    [claim({ where: { layout: 'packd' } }), /padded, packed/],
    [{ charts: [{ title: 'x', x: 'dealy' }] }, /Did you mean "delay"/],
  ])('refuses %j', (fault, message) => expect(() => agenda({ workload: 'ipc', ...fault })).toThrow(message));
});
