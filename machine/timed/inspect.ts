import type { CoreState } from './core-state.ts';
import type { CoreView } from './observer.ts';
import { RunState } from './machine.ts';

function waitOf({ state, missAddress, current }: CoreState): CoreView['waits'] {
  const isMissing = [RunState.AskingSibling, RunState.Requesting, RunState.Queued].includes(state);
  if (isMissing) return { how: 'request', address: missAddress };
  return state === RunState.Parked ? { how: 'spin', address: current.instruction.address } : undefined;
}

/** What an observer may see of a core. Looking changes nothing. */
export function inspect(core: CoreState): CoreView {
  const { id, rtm, coherence, lineShift, words } = core;
  const lines = Array.from({ length: rtm.lines.size }, (_, index) => rtm.lines.keyAt(index));
  return {
    instruction: core.current.instruction,
    waits: waitOf(core),
    transaction:
      rtm.depth > 0
        ? new Map(lines.map((line) => [line << lineShift, rtm.hasWritten(line) ? 'written' : 'read']))
        : undefined,
    stateOf: (address) => coherence.state(id, address >>> lineShift),
    peek: (address) => rtm.read(address, words[address >>> 2]),
  };
}
