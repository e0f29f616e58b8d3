import { arg, assertPass, defineObjectType, defineSyscall, fuzz, word } from 'biglock';
import { describe, expect, it } from 'vitest';

describe('a syscall without a model', () => {
  // `fine` cannot tell which lock guards an indirect word, so only the outcome can show that none was taken.
  const Counter = defineObjectType('counter', { count: word('indirect') });
  const counting = (locks) => ({
    objectTypes: [Counter],
    syscalls: [
      defineSyscall({
        name: 'Count',
        args: { cap: arg.cap('counter') },
        exclusive: false,
        *handler(k, { cap }) {
          if (locks) yield* k.lock(cap.object, Counter.struct.lock);
          yield* k.store(cap.object, Counter.struct.count, (yield* k.load(cap.object, Counter.struct.count)) + 1);
        },
      }),
    ],
  });

  it('is caught losing an update, by comparison with serial runs of itself', () => {
    const { report } = fuzz({ strategy: 'fine', runs: 1000, plugins: [counting(false)] });
    expect(report).toMatch(/Count left .* running the handlers one at a time gives/);
  });

  it('passes once it locks', () => {
    assertPass(fuzz({ strategy: 'fine', runs: 100, plugins: [counting(true)] }));
  });
});
