import { VariableAudit } from '../machine/variables/audit.ts';
import { isInstrumented } from '../machine/variables/uses.ts';
import { type Catalog, isBuiltInDefinition } from '../plugins/catalog.ts';
import { describeFunction } from '../support/definitions.ts';
import { findByName } from '../support/names.ts';
import type { SystemUnderTest } from './counterexample/counterexample.ts';
import { SCENARIOS } from './scenarios/index.ts';

type Parts = Pick<SystemUnderTest, 'strategy' | 'lock'> &
  Partial<Pick<SystemUnderTest, 'params'>> & { readonly scenario?: string };

/** An audit for a search or a campaign, which knows those of its definitions that have not been instrumented. */
export function auditFor({ strategy, lock, scenario, params }: Parts, catalog: Catalog): VariableAudit {
  const audit = new VariableAudit();
  function examine<Definition extends { name: string }>(
    kind: string,
    definitions: readonly Definition[],
    codeOf: (definition: Definition) => object,
  ): void {
    for (const definition of definitions) {
      if (!isBuiltInDefinition(definition) && !isInstrumented(codeOf(definition)))
        audit.unguarded.add(describeFunction(`${kind} ${definition.name}`, codeOf(definition)));
    }
  }
  function chosen<Definition extends { name: string }>(all: readonly Definition[], name?: string | null): Definition[] {
    const found = findByName(all, name ?? '');
    return found ? [found] : [];
  }

  const usersScenario = chosen(catalog.scenarios, scenario).filter((each) => !SCENARIOS.includes(each));
  examine('scenario', usersScenario, ({ setUp }) => setUp);
  examine('lock', chosen(catalog.locks, lock), ({ create }) => create);
  examine('strategy', chosen(catalog.strategies, strategy), ({ create }) => create);
  examine('structure', chosen(catalog.structures, String(params?.structure)), ({ create }) => create);
  if (strategy === null) return audit;
  examine('syscall', catalog.syscalls, ({ handler }) => handler);
  for (const type of catalog.objectTypes)
    for (const hook of type.hooks ?? []) examine('object type', [type], () => hook);
  examine('remote function', catalog.remoteFunctions, ({ handler }) => handler);
  examine('invariant', catalog.invariants, ({ definition, check }) => definition ?? check);
  return audit;
}
