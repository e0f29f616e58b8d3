import { expect } from 'vitest';
import { Rights } from '../../index.ts';
import { scenario } from '../support/stage.ts';

const PERIOD = 5000;

/** A device, the IRQControl cap, a notification with badge 4, and an empty slot for the handler. */
function withDevice(w, core = 0) {
  const line = w.builder.device({ core, every: PERIOD });
  const control = w.builder.grant(w.cspace, w.builder.irqControl(), { index: w.emptySlot() });
  const original = w.notification();
  const notification = w.derive(original, { badge: 4 });
  const handler = w.emptySlot();
  function* attach(me) {
    yield* me.IRQGet({ control, line, to: handler });
    yield* me.IRQSetNotification({ handler, notification });
    yield* me.IRQAck({ handler });
  }
  function* badgeLater(me) {
    yield* me.cpu.work(5 * PERIOD);
    return (yield* me.Poll({ cap: original })).badge;
  }
  return { line, control, original, notification, handler, attach, badgeLater };
}

for (const core of [0, 1])
  scenario(`a line on core ${core} fires once for each IRQAck, with the badge`, { cores: 2 }, (w) => {
    const { handler, attach, badgeLater } = withDevice(w, core);
    return function* (me) {
      yield* attach(me);
      expect([yield* badgeLater(me), yield* badgeLater(me)]).toEqual([4, 0]);
      yield* me.IRQAck({ handler });
      expect(yield* badgeLater(me)).toBe(4);
    };
  });

const ENDINGS = {
  IRQClear: (me, { handler }) => me.IRQClear({ handler }),
  'revoking the notification': (me, { notification }) => me.Revoke({ slot: notification }),
};
for (const [what, end] of Object.entries(ENDINGS))
  scenario(`after ${what}, an interrupt masks the line and tells nobody`, (w) => {
    const device = withDevice(w);
    return function* (me) {
      yield* device.attach(me);
      yield* device.badgeLater(me);
      yield* end(me, device);
      yield* me.IRQAck({ handler: device.handler });
      expect([yield* device.badgeLater(me), w.state.unmasked]).toEqual([0, [false]]);
    };
  });

scenario("a line has one handler at a time, and deleting the handler's last cap frees it", (w) => {
  const { line, control, handler, notification, attach, badgeLater } = withDevice(w);
  const spare = w.emptySlot();
  return function* (me) {
    const get = function* (input) {
      return (yield* me.attempt.IRQGet({ control, line, to: spare, ...input })).error;
    };
    expect([yield* get({ line: 1 }), yield* get({ to: control })]).toEqual(['RangeError', 'DeleteFirst']);
    yield* attach(me);
    expect(yield* get({ to: control })).toBe('RevokeFirst');
    yield* me.Delete({ slot: handler });
    yield* me.Poll({ cap: notification });
    expect([yield* badgeLater(me), w.state.unmasked, w.capIn(notification).children]).toEqual([0, [false], []]);
    expect(yield* get()).toBe('NoError');
    yield* me.Revoke({ slot: control });
    expect(w.capIn(spare)).toBeUndefined();
  };
});

scenario('IRQControl cannot be copied, and IRQSetNotification needs a notification with Write', (w) => {
  const { control, original, handler, attach } = withDevice(w);
  const to = w.emptySlot();
  const unfit = [w.derive(original, { rights: Rights.Read }), w.endpoint()];
  return function* (me) {
    yield* me.attempt.Copy({ to, from: control });
    expect(w.capIn(to)).toBeUndefined();
    yield* attach(me);
    for (const notification of unfit)
      expect((yield* me.attempt.IRQSetNotification({ handler, notification })).error).toBe('InvalidCapability');
  };
});
