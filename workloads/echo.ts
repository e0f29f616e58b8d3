import type { BootObject, SystemBuilder } from '../kernel/boot/builder.ts';
import type { SyscallResult } from '../kernel/interface/abi.ts';
import type { User } from '../kernel/interface/user.ts';
import { syscalls } from '../kernel/syscalls/index.ts';
import { type Again, again } from '../machine/control-flow.ts';
import type { Cpu } from '../machine/cpu.ts';
import { NOTHING, type Task } from '../machine/instruction.ts';
import { Violation } from '../machine/violation.ts';
import type { Distribution } from '../support/random.ts';

const { Call, Recv, ReplyRecv } = syscalls;

/** Where every client and server finds its endpoint. Those of a client's other services come after it. */
const ENDPOINT = 1;
/** A share of the calls is rounded to one in this many. */
const DRAWS = 1000;
/** A client has one call outstanding, so a few numbers are enough to tell it from the last. */
const SEQUENCE_NUMBERS = 4;
const NO_CALL = 0;

export interface Traffic {
  readonly delay: number;
  readonly distribution: Distribution;
  readonly length: number;
}

export interface EchoService {
  readonly endpoint: BootObject<'endpoint'>;
  readonly traffic: Traffic;
  /** By default, each of its threads has its own. */
  readonly addressSpace?: number;
}

function* busyWait(cpu: Cpu, { delay, distribution }: Traffic): Task {
  yield* cpu.work(delay, distribution);
  yield* cpu.spend('delayLoop');
}

const think = (cpu: Cpu, traffic: Traffic): Task => (traffic.delay > 0 ? busyWait(cpu, traffic) : NOTHING);

// A message's label is its client's badge and a sequence number, and its words follow from that. So even an empty
// message shows whether it is the one that was expected.

const badgeOf = (label: number): number => Math.floor(label / SEQUENCE_NUMBERS);

const contents = (label: number, length: number): number[] =>
  Array.from({ length }, (_, index) => ((badgeOf(label) << 20) + (label << 4) + index) >>> 0);

function verify(who: string, { label, words }: SyscallResult, length: number): void {
  const expected = contents(label, length);
  if (words.length === length && words.every((word, index) => word === expected[index])) return;
  throw new Violation('torn-message', `${who} received [${words.join()}] in place of [${expected.join()}]`);
}

/** Starts a thread whose only caps are to the services' endpoints. */
function addThread(
  system: SystemBuilder,
  services: readonly EchoService[],
  { name, core, badge }: { name: string; core: number; badge?: number },
  program: (user: User) => Task,
): void {
  const cspace = system.cnode(Math.ceil(Math.log2(ENDPOINT + services.length)), `${name}.cspace`);
  for (const { endpoint } of services) system.grant(cspace, endpoint, { badge });
  system.thread({ name, core, cspace, addressSpace: services[0].addressSpace, program });
}

/** The services that a client calls besides its own, and the share of its calls that goes to them. */
export interface OtherServices {
  readonly services: readonly EchoService[];
  readonly share: number;
}

function chooseEndpoint(cpu: Cpu, { services, share }: OtherServices): Task<number> {
  return cpu.issuer.subroutine(function* draw() {
    if ((yield* cpu.random(DRAWS)) >= share * DRAWS) return ENDPOINT;
    return ENDPOINT + 1 + (yield* cpu.random(services.length));
  });
}

/** Adds a thread that answers every call with the same message. Add it before its clients, so that it starts first. */
export function addServer(system: SystemBuilder, service: EchoService, core: number, name: string): void {
  const { traffic } = service;

  function* serve(user: User, label: number): Task<Again> {
    const call = yield* label === NO_CALL
      ? user.syscall(Recv, { cap: ENDPOINT })
      : user.syscall(ReplyRecv, { cap: ENDPOINT, label, words: contents(label, traffic.length) });
    if (call.badge !== badgeOf(call.label))
      throw new Violation('torn-message', `${name} received call ${call.label} with the badge ${call.badge}`);
    verify(name, call, traffic.length);
    yield* think(user.cpu, traffic);
    return again(call.label);
  }

  addThread(system, [service], { name, core }, (user) => user.cpu.retry<void>((label) => serve(user, label), NO_CALL));
}

/** Adds a thread that calls the server, and checks each reply, for as long as `goOn` says. */
export function addClient(
  system: SystemBuilder,
  service: EchoService,
  core: number,
  goOn: (user: User) => Task<number>,
  others?: OtherServices,
): void {
  const { traffic } = service;
  const name = `client#${core}`;
  const badge = core + 1;

  function* call(user: User, sequence: number): Task<Again | void> {
    const label = badge * SEQUENCE_NUMBERS + sequence;
    yield* think(user.cpu, traffic);
    const cap = others ? yield* chooseEndpoint(user.cpu, others) : ENDPOINT;
    const reply = yield* user.syscall(Call, { cap, label, words: contents(label, traffic.length) });
    if (reply.label !== label)
      throw new Violation('wrong-reply', `${name} got the reply to call ${reply.label}, not ${label}`);
    verify(name, reply, traffic.length);
    if (yield* goOn(user)) return again((sequence + 1) % SEQUENCE_NUMBERS);
  }

  const services = [service, ...(others?.services ?? [])];
  addThread(system, services, { name, core, badge }, (user) => user.cpu.retry((sequence) => call(user, sequence)));
}
