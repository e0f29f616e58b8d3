import type { JSX } from 'preact';

const TERMS = {
  endpoint: 'Where a sender and a receiver meet. Whichever comes first waits in its queue.',
  Call: 'Sends a message to an endpoint, and waits for the reply. A server takes messages with Recv or ReplyRecv.',
  cap: 'A capability: the right to use one object. A thread names a cap by its place in its table, the CSpace.',
  'label, badge': 'Numbers that come with a message. The sender picks the label, and its cap gives the badge.',
  NoError: 'The syscall has succeeded.',
  fastpath: 'A short way through Call or ReplyRecv, for when the partner is already waiting on the same core.',
  'ready queue': 'The threads that could run on a core, and wait for their turn.',
  transaction:
    'Its writes all take effect when it commits. It aborts, and undoes them, if another core writes a line that it has read, or uses one that it has written.',
  remoteCall: 'Where other cores leave requests for this one. A core that waits for a lock keeps looking there.',
  clh: 'The kind of spinlock that the kernel uses. Its waiters queue, and each spins on a cell of its own.',
  'server#0+0x40': 'The cache line that begins 0x40 bytes into that object.',
};

export const KernelTerms = (): JSX.Element => (
  <details class="terms small">
    <summary>What the words mean</summary>
    <ul>
      {Object.entries(TERMS).map(([term, meaning]) => (
        <li key={term}>
          <b>{term}:</b> {meaning}
        </li>
      ))}
    </ul>
  </details>
);
