import type { BootObject, SystemBuilder } from '../kernel/builder.ts';
import { syscalls } from '../kernel/syscalls/index.ts';
import type { User } from '../kernel/user.ts';
import { type Cpu, type Distribution, NOTHING } from '../machine/cpu.ts';
import { Violation } from '../machine/errors.ts';
import type { Task } from '../machine/instruction.ts';

const { Call, Recv, ReplyRecv } = syscalls;

/** Where every client and server finds its endpoint. */
const ENDPOINT = 1;
/** A client has one call outstanding, so a few numbers are enough to tell it from the last. */
const SEQUENCE_NUMBERS = 4;

export interface Traffic {
  readonly delay: number;
  readonly distribution: Distribution;
  readonly length: number;
}

export interface EchoService {
  readonly endpoint: BootObject<'endpoint'>;
  readonly traffic: Traffic;
}

function* busyWait(cpu: Cpu, { delay, distribution }: Traffic): Task {
  yield* cpu.work(delay, distribution);
  yield* cpu.spend('delayLoop');
}

const think = (cpu: Cpu, traffic: Traffic): Task => (traffic.delay > 0 ? busyWait(cpu, traffic) : NOTHING);

// A message's label is its client's badge and a sequence number, and its words follow from that and the badge. So even an empty
// message shows whether it is the one that was expected.

function contents(badge: number, label: number, length: number): number[] {
  const words = [];
  for (let index = 0; index < length; index++) words.push(((badge << 20) + (label << 4) + index) >>> 0);
  return words;
}

function verify(who: string, words: number[], badge: number, label: number, length: number): void {
  const expected = contents(badge, label, length);
  if (words.length === length && words.every((word, index) => word === expected[index])) return;
  throw new Violation('torn-message', `${who} received [${words.join()}] in place of [${expected.join()}]`);
}

/** Adds a thread that answers every call with the same message. It outranks nobody, and starts first. */
export function addServer(system: SystemBuilder, { endpoint, traffic }: EchoService, core: number, name: string): void {
  const cspace = system.cnode(1, `${name}.cspace`);
  system.grant(cspace, endpoint, { index: ENDPOINT });
  system.thread({
    name,
    core,
    cspace,
    *program(user) {
      let { badge, label, words } = yield* user.syscall(Recv, { cap: ENDPOINT });
      for (;;) {
        verify(name, words, badge, label, traffic.length);
        yield* think(user.cpu, traffic);
        ({ badge, label, words } = yield* user.syscall(ReplyRecv, { cap: ENDPOINT, label, words }));
      }
    },
  });
}

/** Adds a thread that calls the server, and checks each reply, for as long as `goOn` says. */
export function addClient(
  system: SystemBuilder,
  { endpoint, traffic }: EchoService,
  core: number,
  goOn: (user: User) => Task<number>,
): void {
  const name = `client#${core}`;
  const badge = core + 1;
  const cspace = system.cnode(1, `${name}.cspace`);
  system.grant(cspace, endpoint, { index: ENDPOINT, badge });
  system.thread({
    name,
    core,
    cspace,
    *program(user) {
      let calls = 0;
      do {
        const label = badge * SEQUENCE_NUMBERS + (calls++ % SEQUENCE_NUMBERS);
        yield* think(user.cpu, traffic);
        const reply = yield* user.syscall(Call, {
          cap: ENDPOINT,
          label,
          words: contents(badge, label, traffic.length),
        });
        if (reply.label !== label)
          throw new Violation('wrong-reply', `${name} got the reply to call ${reply.label}, not ${label}`);
        verify(name, reply.words, badge, label, traffic.length);
      } while (yield* goOn(user));
    },
  });
}
