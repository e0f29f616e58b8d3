import { arg, definePlugin, defineSyscall, Notification, NotificationState, Rights } from 'biglock';

/**
 * Drops a notification's pending signals, and has a bug on purpose. `bkl` and `rtm` hide it, since they protect the
 * whole entry. `fine` does not: `biglock fuzz --plugin examples/racy-syscall.ts`.
 */
export const Discard = defineSyscall({
  name: 'Discard',
  args: { cap: arg.cap('notification', Rights.Read) },
  exclusive: false,
  *handler(k, { cap }) {
    // Missing: yield* k.lock(cap.object, Notification.lock);
    if ((yield* k.load(cap.object, Notification.state)) !== NotificationState.Active) return;
    yield* k.store(cap.object, Notification.state, NotificationState.Idle);
  },
});

export default definePlugin({ syscalls: [Discard] });
