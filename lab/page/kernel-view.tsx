import type { JSX } from 'preact';
import type { Fact, Snapshot } from '../messages.ts';

interface Card {
  readonly title: string;
  readonly facts: readonly Fact[];
}

function transactionFact({ cores }: Snapshot, core: number): Fact {
  const text = cores[core].transaction ? 'open. These cards get its writes only when it commits.' : 'none';
  return { name: 'Transaction', text };
}

/** One for each core, in order, and then the threads and the queues. */
function cardsOf(snapshot: Snapshot | undefined, hasTransactions: boolean): Card[] {
  if (!snapshot?.kernel) return [];
  const { cores, threads, queues } = snapshot.kernel;
  const ofCores = cores.map(({ thread, entry, holds, ready }, core) => ({
    title: `Core ${core} ${snapshot.cores[core].doing}`,
    facts: [
      { name: 'Thread', text: thread ?? 'none' },
      { name: 'In the kernel', text: entry ? `for ${entry}` : 'no' },
      { name: 'Ready queue', text: ready.join(', ') || 'empty' },
      { name: 'Holds', text: holds.join(', ') || 'no lock' },
      ...(hasTransactions ? [transactionFact(snapshot, core)] : []),
    ],
  }));
  return [...ofCores, { title: 'Threads', facts: threads }, { title: 'Who waits', facts: queues }];
}

interface Props {
  readonly now: Snapshot;
  readonly before?: Snapshot;
  /** Whether any step of the recording has one. */
  readonly hasTransactions: boolean;
}

/** Nothing, for a run without a kernel. */
export function KernelView({ now, before, hasTransactions }: Props): JSX.Element | null {
  if (!now.kernel) return null;
  const earlier = cardsOf(before, hasTransactions);
  const isNew = (card: number, { name, text }: Fact): boolean =>
    earlier[card]?.facts.every((fact) => fact.name !== name || fact.text !== text) ?? false;
  return (
    <div class="kernel">
      {cardsOf(now, hasTransactions).map(({ title, facts }, card) => (
        <section key={card} aria-current={card === now.core}>
          <h3>{title}</h3>
          <ul>
            {facts.map((fact) => (
              <li key={fact.name} class={isNew(card, fact) ? 'changed' : ''}>
                <span>{fact.name}:</span> {fact.text}
              </li>
            ))}
          </ul>
        </section>
      ))}
    </div>
  );
}
