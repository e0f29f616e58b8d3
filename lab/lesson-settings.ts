import { resolveOptions } from '../check/options.ts';
import { catalogWithScenarios } from '../check/scenarios/index.ts';
import type { MemoryModel } from '../machine/untimed/memory-models/names.ts';
import type { Plugin } from '../plugins/catalog.ts';
import { InputError } from '../support/errors.ts';
import { byName } from '../support/names.ts';
import type { LessonFile } from './lesson-file.ts';
import { numberOf, pairsOf } from './options.ts';
import { plotsFor } from './plots.ts';
import { DEFAULT_SETTINGS, type Settings } from './settings.ts';
import { sweepOf } from './sweep.ts';

/** What the buttons would refuse in these settings. It runs nothing. */
function faultIn(plugin: Plugin, settings: Settings): InputError | undefined {
  try {
    sweepOf(plugin, settings);
    byName('plot', plotsFor([]), settings.plot);
    const catalog = catalogWithScenarios([plugin]);
    const scenario = byName('scenario', catalog.scenarios, settings.scenario);
    resolveOptions({ memory: settings.memory as MemoryModel, set: pairsOf(settings.checkSet) }, catalog, scenario);
    for (const name of ['checkCores', 'stepCores', 'runs'] as const) {
      const count = numberOf(settings[name]) ?? 1;
      if (!Number.isInteger(count) || count < 1)
        throw new InputError(`${name} must be a whole number above 0, and not "${settings[name]}".`);
    }
    return undefined;
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** Refuses settings that a student would find broken, at the line of the one to blame. */
export function checkSettings({ path, lesson: { settings }, settingLines }: LessonFile, plugin: Plugin): void {
  const fault = faultIn(plugin, settings);
  if (!fault) return;
  const given = [...settingLines.keys()] as (keyof Settings)[];
  const isQuoted = (name: keyof Settings): boolean => fault.message.includes(`"${settings[name]}"`);
  const isSoundWithout = (name: keyof Settings): boolean =>
    !faultIn(plugin, { ...settings, [name]: DEFAULT_SETTINGS[name] });
  const blamed = given.find(isQuoted) ?? given.find(isSoundWithout) ?? given[0];
  throw fault.within(`${path}:${settingLines.get(blamed) ?? 1}`);
}
