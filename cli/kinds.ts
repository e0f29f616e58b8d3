import { existsSync } from 'node:fs';
import type { Catalog } from '../plugins/catalog.ts';
import { InputError } from '../support/errors.ts';
import { findByName } from '../support/names.ts';
import { commandLine, programAsTyped } from './output.ts';

const KINDS = {
  workload: { noun: 'a workload', command: 'run' },
  scenario: { noun: 'a scenario', command: 'check' },
  experiment: { noun: 'an experiment', command: 'experiment' },
};

type Kind = keyof typeof KINDS;

/** `list` shows all three kinds together, so a name is easily given to the wrong command. This names the right one. */
export async function refuseOtherKind(wanted: Kind, given: string, catalog: Catalog): Promise<void> {
  const isIn = (all: readonly { name: string }[]): boolean => findByName(all, given) !== undefined;
  const is: Record<Kind, () => boolean | Promise<boolean>> = {
    workload: () => isIn(catalog.workloads),
    scenario: () => isIn(catalog.scenarios),
    experiment: async () => isIn((await import('../experiments/named/index.ts')).EXPERIMENTS),
  };
  if ((await is[wanted]()) || (wanted === 'experiment' && existsSync(given))) return;
  for (const kind of Object.keys(KINDS) as Kind[]) {
    if (!(await is[kind]())) continue;
    const { noun, command } = KINDS[kind];
    const instead = commandLine([command, given], programAsTyped());
    throw new InputError(`${given} is ${noun}, and not ${KINDS[wanted].noun}. Try: ${instead}`);
  }
}
