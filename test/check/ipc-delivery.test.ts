import { expect, it } from 'vitest';
import { MessageMonitor } from '../../check/monitors/ipc-delivery.ts';
import { Memory } from '../../machine/memory.ts';

function ledgerAfter(syscall) {
  const ledger = new MessageMonitor(new Memory());
  ledger.note(0, {
    kind: 'request',
    value: { thread: 64, request: { syscall, message: { label: 7, words: [1, 2], caps: [] } } },
  });
  return (label, words) => ledger.note(1, { kind: 'result', value: { thread: 128, result: { label, words } } });
}

it('catches a message that is torn, made up, or delivered twice', () => {
  const receive = ledgerAfter('Send');
  expect(() => receive(7, [1, 3])).toThrow('as [1, 3], but it was sent as [1, 2]');
  expect(() => receive(8, [])).toThrow('which nobody sent');
  receive(7, [1, 2]);
  expect(() => receive(7, [1, 2])).toThrow('a second time');
});
