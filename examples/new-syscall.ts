import { arg, definePlugin, defineSyscall, fail, Notification, NotificationState, NULL, Rights } from 'biglock';

/** Poll for some signals only: takes the bits of `mask` out of a notification's word, and leaves the rest pending. */
export const TakeBits = defineSyscall({
  name: 'TakeBits',
  args: { cap: arg.cap('notification', Rights.Read), mask: arg.word([1, 4, 5, 0, 0xffff_ffff]) },

  // A syscall has the kernel to itself unless it says otherwise, so this needs no locks under any strategy.
  *handler(k, { cap, mask }) {
    const owner = yield* k.load(cap.object, Notification.boundThread);
    if (owner !== NULL && owner !== k.thread) return fail('IllegalOperation');
    if ((yield* k.load(cap.object, Notification.state)) !== NotificationState.Active) return [0];
    const pending = yield* k.load(cap.object, Notification.word);
    yield* k.store(cap.object, Notification.word, pending & ~mask);
    if ((pending & ~mask) === 0) yield* k.store(cap.object, Notification.state, NotificationState.Idle);
    return [pending & mask];
  },

  // Optional: what it means, on plain data. `fuzz` and `check` hold the handler to it.
  model(m, { cap, mask }) {
    const notification = m.state.notifications[cap.object];
    if (![NULL, m.thread].includes(notification.boundThread)) return fail('IllegalOperation');
    if (notification.state !== 'active') return [0];
    const taken = notification.word & mask;
    notification.word = (notification.word & ~mask) >>> 0;
    if (notification.word === 0) notification.state = 'idle';
    return [taken];
  },
});

export default definePlugin({ syscalls: [TakeBits] });
