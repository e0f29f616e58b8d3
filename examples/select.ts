// Mailboxes that hold one word, and a Select that takes from whichever of two is filled first.
import { arg, defineObjectType, definePlugin, defineScenario, defineSyscall, ensure, fail, word } from 'biglock';

/** While threads wait on it, it is empty. */
export const Mailbox = defineObjectType('mailbox', { isFull: word(), letter: word() }, { queues: ['readers'] });
const { lock, isFull, letter } = Mailbox.struct;
const { readers } = Mailbox.queues;

/** Hands a word to the first reader, or else leaves it in the mailbox. */
export const Post = defineSyscall({
  name: 'Post',
  args: { cap: arg.cap('mailbox'), value: arg.word([7, 8]) },
  exclusive: false,
  *handler(k, { cap: { object }, value }) {
    yield* k.lock(object, lock);
    if (yield* k.load(object, isFull)) return fail('IllegalOperation');
    if (yield* k.wakeOne(object, readers, { result: [value] })) return;
    yield* k.store(object, letter, value);
    yield* k.store(object, isFull, 1);
  },
  model(m, { cap: { object }, value }) {
    const mailbox = Mailbox.at(m.state, object);
    if (mailbox.isFull) return fail('IllegalOperation');
    if (!m.wakeOne(object, readers, { result: [value] })) Object.assign(mailbox, { isFull: 1, letter: value });
  },
});

/**
 * Returns a word, and says which mailbox it came from: in a second word if it was there already, and in the result's
 * badge if the caller had to wait. A timeout of 0 waits for ever.
 */
export const Select = defineSyscall({
  name: 'Select',
  args: { first: arg.cap('mailbox'), second: arg.cap('mailbox'), timeout: arg.optional(0, [0, 1000]) },
  *handler(k, { first, second, timeout }) {
    const objects = [first.object, second.object];
    for (const [index, object] of objects.entries()) {
      if (!(yield* k.load(object, isFull))) continue;
      yield* k.store(object, isFull, 0);
      return [yield* k.load(object, letter), index];
    }
    const queues = objects.map((object) => ({ object, queue: readers }));
    yield* k.blockOnAny(queues, { timeout: timeout || undefined });
  },
  model(m, { first, second, timeout }) {
    const queues = [first, second].map(({ object }) => ({ object, queue: readers }));
    const index = queues.findIndex(({ object }) => Mailbox.at(m.state, object).isFull);
    if (index < 0) return m.blockOnAny(queues, { timeout: timeout || undefined });
    const mailbox = Mailbox.at(m.state, queues[index].object);
    mailbox.isFull = 0;
    return [mailbox.letter, index];
  },
});

const twoLetters = defineScenario({
  name: 'select',
  description: 'a letter is posted to each of two mailboxes, and two Selects get one each',
  kernel: true,
  setUp: (bench) => ({
    image: bench.boot((system) => {
      const cspace = system.cnode();
      const first = system.grant(cspace, system.object('mailbox'));
      const second = system.grant(cspace, system.object('mailbox'));
      system.thread({
        cspace,
        *program(user) {
          let sum = 0;
          for (let round = 0; round < 2; round++) {
            const { words, badge } = yield* user.syscall(Select, { first, second });
            ensure(words[0] === 7 + (words.at(1) ?? badge), 'the letter came from another mailbox');
            sum += words[0];
          }
          ensure(sum === 7 + 8, 'a letter came twice');
        },
      });
      system.thread({
        cspace,
        core: 1,
        *program(user) {
          yield* user.syscall(Post, { cap: second, value: 8 });
          yield* user.syscall(Post, { cap: first, value: 7 });
        },
      });
    }),
  }),
});

export default definePlugin({ objectTypes: [Mailbox], syscalls: [Post, Select], scenarios: [twoLetters] });
