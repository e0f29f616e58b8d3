import { Rights } from '../../kernel/interface/abi.ts';
import { encodeRequest } from '../../kernel/interface/user.ts';
import { slotAt } from '../../kernel/layout/objects.ts';
import { entriesOf } from '../../kernel/spec/state.ts';
import { FIRST_ADDRESS } from '../../machine/memory.ts';
import { byName } from '../../support/names.ts';
import type { Bench, KernelParts } from '../../workloads/bench.ts';
import { describeRequest } from '../counterexample/syscall-text.ts';
import { bootCase, inputOf } from './boot-case.ts';
import { type CaseCall, type CaseThread, CSPACE_RADIX, type FuzzCase, USER_WORDS } from './case.ts';

const RIGHTS = ['Write', 'Read', 'Grant', 'GrantReply'] as const;

function traits({ core, priority, started, hasBuffer, faultEndpoint }: CaseThread, boundTo: string | false): string {
  const all = [
    `core ${core}`,
    `priority ${priority}`,
    !started && 'not started',
    !hasBuffer && 'no IPC buffer',
    faultEndpoint !== 0 && `fault endpoint ${faultEndpoint}`,
    boundTo && `bound to ${boundTo}`,
  ];
  return all.filter(Boolean).join(', ');
}

/** A line for each thread, with its syscalls, and for each cap. */
export function describeCase(fuzzCase: FuzzCase, bench: Bench, parts: KernelParts): string[] {
  const system = bootCase(bench, fuzzCase, parts);
  const { memory, definitions } = system;
  const state = system.inspect();
  const typeNames = parts.objectTypes.map(({ name }) => name);
  function describeCall(call: CaseCall, program: number, index: number): string {
    const input = inputOf(
      call,
      program,
      index,
      USER_WORDS.map((_, word) => FIRST_ADDRESS + word * memory.lineBytes),
    );
    const request = encodeRequest(byName('syscall', parts.syscalls, call.syscall), input, typeNames);
    return `${call.store ? `${USER_WORDS[call.store[0]]} = ${call.store[1]}; ` : ''}${describeRequest(request, definitions, memory)}`;
  }
  const listed = (calls: readonly CaseCall[], program: number): string =>
    calls.map((call, index) => describeCall(call, program, index)).join('; ') || 'no syscalls';

  const threads = entriesOf(state.threads).map(([at, { boundNotification }], index) => {
    const thread = fuzzCase.threads[index];
    const boundTo = boundNotification !== 0 && memory.nameOf(boundNotification);
    return `${memory.nameOf(at)} (${traits(thread, boundTo)}): ${listed(thread.calls, index)}`;
  });
  const spare = fuzzCase.spare.length > 0 ? [`program 1: ${listed(fuzzCase.spare, threads.length)}`] : [];
  const [[cspace]] = entriesOf(state.cnodes);
  const caps = Array.from({ length: 2 ** CSPACE_RADIX }, (_, index) => index).flatMap((index) => {
    const cap = state.slots[slotAt(cspace, index)];
    if (!cap) return [];
    const all = parts.objectTypes[typeNames.indexOf(cap.type)].rights;
    const rights =
      cap.rights === all ? '' : `, rights: ${RIGHTS.filter((right) => cap.rights & Rights[right]).join(' ') || 'none'}`;
    return `cap ${index}: ${memory.nameOf(cap.object)}${cap.data ? `, badge ${cap.data}` : ''}${rights}`;
  });
  const devices = (fuzzCase.devices ?? []).map((core, line) => `line ${line}: a device on core ${core}`);
  return [...threads, ...spare, ...caps, ...devices];
}
