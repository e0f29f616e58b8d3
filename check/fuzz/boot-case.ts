import type { BootObject, SystemBuilder } from '../../kernel/boot/builder.ts';
import type { System } from '../../kernel/boot/system.ts';
import type { Arguments } from '../../kernel/interface/arguments.ts';
import type { Syscall } from '../../kernel/interface/syscall.ts';
import type { SyscallInput, UserProgram } from '../../kernel/interface/user.ts';
import { UserWord } from '../../kernel/layout/globals.ts';
import { Memory } from '../../machine/memory.ts';
import type { Pointer } from '../../machine/struct.ts';
import { byName } from '../../support/names.ts';
import type { Bench, KernelParts } from '../../workloads/bench.ts';
import { type CaseCall, CSPACE_RADIX, type FuzzCase, USER_WORDS } from './case.ts';

const LABELS_PER_PROGRAM = 100;
const RAISES = 2;

/** Every message has a label of its own, and words that no other has. Programs count from 0, the spare one last. */
export function inputOf(
  { args, length = 0, caps = [], receiveSlot }: CaseCall,
  program: number,
  index: number,
  userWords: readonly number[],
): SyscallInput<Arguments> {
  const label = (program + 1) * LABELS_PER_PROGRAM + index;
  const words = Array.from({ length }, (_, word) => label * 10 + word);
  const values = Object.entries(args).map(
    ([name, value]) => [name, userWords[USER_WORDS.indexOf(value as string)] ?? value] as const,
  );
  return { ...Object.fromEntries(values), label, words, caps: [...caps], receiveSlot };
}

function programOf(
  calls: readonly CaseCall[],
  program: number,
  syscalls: readonly Syscall[],
  words: readonly Pointer<'user'>[],
): UserProgram {
  const steps = calls.map((call, index) => ({
    syscall: byName('syscall', syscalls, call.syscall),
    input: inputOf(call, program, index, words),
    store: call.store,
  }));
  return function* makeCalls(user) {
    for (const { syscall, input, store } of steps) {
      if (store) yield* user.cpu.store(words[store[0]], UserWord.word, store[1]);
      yield* user.syscall(syscall, input);
    }
  };
}

function create(system: SystemBuilder, type: string, name: string): BootObject {
  if (type === 'irqControl') return system.irqControl();
  if (type === 'cnode') return system.cnode(1, name);
  return type === 'untyped' ? system.untyped(12, name) : system.object(type, { name });
}

/** The user words of a case that has been booted. */
export const userWordsIn = ({ regions }: Memory): Pointer<'user'>[] =>
  regions.filter(({ name }) => USER_WORDS.includes(name)).map(({ start }) => start as Pointer<'user'>);

export function bootCase(
  bench: Bench,
  { caps, threads, spare, devices = [] }: FuzzCase,
  { syscalls }: KernelParts,
): System {
  return bench.boot((system) => {
    const readsUserWords = syscalls.some(({ parameters }) =>
      parameters.some(({ type }) => type.kind === 'userAddress'),
    );
    const words = readsUserWords ? USER_WORDS.map((name) => system.memory.allocate(UserWord, { name })) : [];
    for (const core of devices) system.device({ core, every: 1, raises: RAISES });
    const cspace = system.cnode(CSPACE_RADIX, 'cspace');
    const objects = new Map<string, BootObject>([['cnode#0', cspace]]);
    for (const { type, serial } of caps) {
      const name = `${type}#${serial}`;
      if (type !== 'tcb' && !objects.has(name)) objects.set(name, create(system, type, name));
    }
    system.program(programOf(spare, threads.length, syscalls, words));
    const firstBound = threads.findIndex(({ bound }) => bound);
    for (const [index, { calls, bound: _bound, exitTurn: _exitTurn, ...options }] of threads.entries()) {
      const boundTo = index === firstBound ? (objects.get('notification#0') as BootObject<'notification'>) : undefined;
      const program = programOf(calls, index, syscalls, words);
      objects.set(`tcb#${index}`, system.thread({ ...options, name: `thread#${index}`, cspace, boundTo, program }));
    }
    for (const { slot, type, serial, rights, badge } of caps) {
      const object = objects.get(`${type}#${serial}`);
      if (object) system.grant(cspace, object, { index: slot, rights, badge });
    }
  });
}
