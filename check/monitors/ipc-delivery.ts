import isEqual from 'fast-deep-equal';
import { CAP_FAULT_LABEL, REGISTER_WORDS, type Request } from '../../kernel/interface/abi.ts';
import type { RequestNote, ResultNote } from '../../kernel/notes.ts';
import type { Memory } from '../../machine/memory.ts';
import type { Note } from '../../machine/notes.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { Violation } from '../../machine/violation.ts';

/**
 * Checks each message that arrives against the one with its label that was sent, with no help from the model. It keeps
 * its own memory, so it serves one run and no search.
 */
export class MessageMonitor implements Monitor {
  private readonly sent = new Map<number, Request>();
  private readonly arrived = new Set<number>();

  constructor(private readonly names: Memory) {}

  note(_core: number, { kind, value }: Note): void {
    if (kind === 'request') this.send(value);
    else if (kind === 'result') this.receive(value);
  }

  private send({ request }: RequestNote): void {
    this.sent.set(request.message.label, request);
  }

  private receive({ thread, result: { label, words } }: ResultNote): void {
    if (label === 0 || label === CAP_FAULT_LABEL) return;
    const request = this.sent.get(label);
    const got = `${this.names.nameOf(thread)} received message ${label}`;
    if (!request) throw new Violation('torn-message', `${got}, which nobody sent`);
    const whole = request.message.words;
    if (!isEqual(words, whole) && !isEqual(words, whole.slice(0, REGISTER_WORDS))) {
      throw new Violation('torn-message', `${got} as [${words.join(', ')}], but it was sent as [${whole.join(', ')}]`);
    }
    // A Call that is cancelled while it waits for its reply is rightly sent again.
    if (this.arrived.has(label) && request.syscall !== 'Call')
      throw new Violation('duplicated-message', `${got} a second time`);
    this.arrived.add(label);
  }
}
