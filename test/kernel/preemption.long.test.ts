import { describe, expect, it } from 'vitest';
import { run } from '../../index.ts';
import { play } from '../support/stage.ts';

/** A driver above the controller looks at the kernel whenever the controller's long syscall gives way. */
function interrupted(options, cast) {
  const seen = [];
  const world = play({ radix: 10, modelled: 0, ...options }, (w) => {
    const { story, look } = cast(w);
    const line = w.builder.device({ every: 3000 });
    const handler = w.builder.grant(w.cspace, w.builder.irqHandler(line), { index: w.emptySlot() });
    const notification = w.notification();
    let isBusy = false;
    function* drive(me) {
      yield* me.IRQSetNotification({ handler, notification });
      while (!w.finished) {
        yield* me.IRQAck({ handler });
        yield* me.Wait({ cap: notification });
        if (isBusy) seen.push(yield* look(me));
      }
    }
    w.thread(drive, { priority: 255 });
    return (me) => story(me, () => (isBusy = true));
  });
  return { world, seen };
}

const between = (values, low, high) => values.filter((value) => value > low && value < high);

function revoke(w) {
  const original = w.endpoint();
  for (let copy = 0; copy < 450; copy++) w.derive(original);
  return {
    *story(me, begin) {
      begin();
      yield* me.Revoke({ slot: original });
      expect(w.capIn(original).children).toEqual([]);
    },
    *look() {
      return w.capIn(original).children.length;
    },
  };
}

describe.each(['bkl', 'fine', 'rtm'])('under %s', (strategy) => {
  it('a revoke gives way after each hundred caps, and finishes', () => {
    expect(between(interrupted({ strategy }, revoke).seen, 0, 450)).toEqual([350, 250, 150, 50]);
  });

  it('a CNode that is half deleted is a zombie, which nobody can use, and anybody can finish off', () => {
    const { seen, world } = interrupted({ strategy }, (w) => {
      const slot = w.cnode(8);
      const to = w.emptySlot();
      return {
        *story(me, begin) {
          begin();
          yield* me.Delete({ slot });
        },
        *look({ attempt }) {
          if (w.capIn(slot)?.type !== 'zombie') return [];
          const left = w.capIn(slot).data;
          const results = [
            yield* attempt.Copy({ to, from: slot }),
            yield* attempt.Suspend({ tcb: slot }),
            yield* attempt.Delete({ slot }),
          ];
          return [left, ...results.map(({ error }) => error)];
        },
      };
    });
    expect(seen.flat()).toEqual([156, 'IllegalOperation', 'InvalidCapability', 'NoError']);
    expect(world.state.zombies).toEqual({});
  });

  it("an untyped's watermark comes down as Retype zeroes it", () => {
    const { seen } = interrupted({ strategy }, (w) => {
      const untyped = w.untyped(15);
      const offset = w.emptySlot();
      return {
        *story(me, begin) {
          yield* me.Retype({ untyped, type: 'untyped', bits: 15, cnode: w.root, offset });
          yield* me.Delete({ slot: offset });
          begin();
          yield* me.Retype({ untyped, type: 'endpoint', cnode: w.root, offset });
          expect(w.capIn(untyped).data).toBe(16);
        },
        *look() {
          return w.capIn(untyped).data;
        },
      };
    });
    expect(between(seen, 16, 2 ** 15)).toEqual([2 ** 15 - 100 * 256]);
  });
});

it('with kernel.preemption=off, nothing sees a revoke half done', () => {
  expect(between(interrupted({ tuning: { 'kernel.preemption': 'off' } }, revoke).seen, 0, 450)).toEqual([]);
});

it("only lock-aware preemption bounds another core's interrupt latency", () => {
  function growth(preemption) {
    const set = { caps: [1000, 8000], every: 10_000, 'kernel.preemption': preemption };
    const [small, large] = run({ workload: 'latency', strategy: 'bkl', cores: 2, ops: 1, set });
    return large.metrics.latency.interrupt.max / small.metrics.latency.interrupt.max;
  }
  expect(growth('local')).toBeGreaterThan(5);
  expect(growth('lock-aware')).toBeLessThan(2);
});
