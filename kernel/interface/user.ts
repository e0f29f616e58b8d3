import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import { whatIs } from '../../machine/slips.ts';
import { probablyMeant } from '../../support/names.ts';
import { Tcb, type TcbPointer } from '../layout/objects.ts';
import { MAX_EXTRA_CAPS, MAX_WORDS, type Message, type Request, type SyscallResult } from './abi.ts';
import { type Arguments, encodeArgument, type Inputs } from './arguments.ts';
import { badOperand } from './operand-checks.ts';
import type { Syscall } from './syscall.ts';
import { capCountOf, errorOf, isUnwrapped, labelOf, lengthOf, packTag } from './tag.ts';

export type SyscallInput<Args extends Arguments> = Inputs<Args> & Partial<Message> & { receiveSlot?: number };

/** The code of a user thread. The thread becomes inactive when it ends. */
export type UserProgram = (user: User) => Task<unknown>;

/** What the stubs need to know of the kernel. */
export interface SyscallTable {
  readonly numbers: ReadonlyMap<string, number>;
  readonly typeNames: readonly string[];
}

const NONE: number[] = [];

export function encodeRequest(syscall: Syscall, input: Record<string, unknown>, typeNames: readonly string[]): Request {
  const registers: number[] = [];
  for (const { name, type } of syscall.parameters) {
    if (encodeArgument(type, input[name], typeNames, registers)) continue;
    const hint = 'address' in Object(input[name]) ? '. A cap is the number that system.grant returned' : '';
    throw badOperand(`passed ${whatIs(input[name])} to ${syscall.name} as its "${name}"${hint}`);
  }
  const { label = 0, words = NONE, caps = NONE } = (syscall.sends ? input : {}) as Partial<Message>;
  const message = { label: label & 0xffff, words: clamp(words, MAX_WORDS), caps: clamp(caps, MAX_EXTRA_CAPS) };
  const receiveSlot = syscall.receives ? ((input.receiveSlot as number | undefined) ?? 0) >>> 0 : 0;
  return { syscall: syscall.name, registers, message, receiveSlot };
}

const clamp = (words: number[], limit: number): number[] =>
  words.length === 0 ? NONE : words.slice(0, limit).map((word) => word >>> 0);

const MESSAGE_KEYS = ['label', 'words', 'caps', 'receiveSlot'];

/** A misspelt key would be left out of the request without a word. */
function checkInput(syscall: Syscall, input: Record<string, unknown>): void {
  if (!syscall?.parameters || typeof input !== 'object' || (syscall.sends && typeof (input.words ?? NONE) !== 'object'))
    throw badOperand(
      'must give a syscall and then its arguments by name, as in user.syscall(syscalls.Call, { cap, words: [7] })',
    );
  for (const key in input) {
    if (syscall.parameters.some(({ name }) => name === key) || MESSAGE_KEYS.includes(key)) continue;
    const ofMessage = Array.isArray(input[key]) ? ['words', 'caps'] : ['label'];
    const known = [...syscall.parameters.map(({ name }) => name), ...(syscall.sends ? ofMessage : [])];
    const meant = probablyMeant(
      key,
      known.filter((name) => !(name in input)),
    );
    if (meant)
      throw badOperand(`passed "${key}" to ${syscall.name}, which has no such argument. Did you mean "${meant}"?`);
  }
}

/** A user thread's view of the machine and the kernel. */
export class User {
  /** @internal */
  constructor(
    readonly cpu: Cpu,
    /** The thread's own TCB, which holds its registers. */
    readonly thread: TcbPointer,
    private readonly table: SyscallTable,
  ) {}

  /** Makes a syscall, as in `yield* user.syscall(Call, { cap: 1, words: [7] })`. Cap arguments are addresses. */
  syscall<Args extends Arguments>(syscall: Syscall<Args>, input: SyscallInput<NoInfer<Args>>): Task<SyscallResult> {
    return this.cpu.issuer.mustBeRun(this.trap(syscall, input));
  }

  private *trap(syscall: Syscall, input: Record<string, unknown> = {}): Task<SyscallResult> {
    const { cpu, thread, table } = this;
    cpu.issuer.hasStarted();
    checkInput(syscall, input);
    const number = table.numbers.get(syscall.name);
    if (!number) throw badOperand(`called ${syscall.name}, which no plug-in has registered`);
    const request = encodeRequest(syscall, input, table.typeNames);
    yield* writeRequest(cpu, thread, syscall, request);
    yield* cpu.note('request', { thread, request });
    yield* cpu.trap(number);
    const result = yield* readResult(cpu, thread);
    yield* cpu.note('result', { thread, result });
    return result;
  }
}

export function* writeRequest(cpu: Cpu, thread: TcbPointer, syscall: Syscall, request: Request): Task {
  const {
    registers,
    message: { label, words, caps },
  } = request;
  for (let index = 0; index < registers.length; index++)
    yield* cpu.store(thread, Tcb.arguments[index], registers[index]);
  for (let index = 0; index < words.length; index++) yield* cpu.store(thread, Tcb.words[index], words[index]);
  for (let index = 0; index < caps.length; index++) yield* cpu.store(thread, Tcb.caps[index], caps[index]);
  if (syscall.sends) yield* cpu.store(thread, Tcb.tag, packTag(words.length, caps.length, label));
  if (syscall.receives) yield* cpu.store(thread, Tcb.receiveSlot, request.receiveSlot);
}

function* readResult(cpu: Cpu, thread: TcbPointer): Task<SyscallResult> {
  const tag = yield* cpu.load(thread, Tcb.resultTag);
  const badge = yield* cpu.load(thread, Tcb.resultBadge);
  const result: SyscallResult = { error: errorOf(tag), badge, label: labelOf(tag), words: [], caps: [] };
  for (let index = 0; index < lengthOf(tag); index++)
    result.words.push(yield* cpu.load(thread, Tcb.resultWords[index]));
  for (let index = 0; index < capCountOf(tag); index++) {
    result.caps.push(isUnwrapped(tag, index) ? yield* cpu.load(thread, Tcb.resultCaps[index]) : 'copied');
  }
  return result;
}
