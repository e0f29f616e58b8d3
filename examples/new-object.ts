import { arg, defineInvariant, defineObjectType, definePlugin, defineSyscall, fail, Rights, word } from 'biglock';

const LIMIT = 4;

/** A budget that threads draw on. Retype can make one, and the fuzzer hands out caps to some. */
export const Quota = defineObjectType('quota', { used: word() });

export const withinQuota = defineInvariant('within_quota', function* (state, { name }) {
  for (const [address, { used }] of Quota.all(state)) {
    if (used > LIMIT) yield `${name(address)} has given out ${used} of ${LIMIT}`;
  }
});

export const Charge = defineSyscall({
  name: 'Charge',
  args: { cap: arg.cap('quota', Rights.Write), amount: arg.word([3, 1, 0, 5, 0xffff_ffff]) },
  // It may run beside other entries, so it locks what it touches.
  exclusive: false,
  *handler(k, { cap, amount }) {
    yield* k.lock(cap.object, Quota.struct.lock);
    const used = yield* k.load(cap.object, Quota.struct.used);
    if (used + amount > LIMIT) return fail('NotEnoughMemory', LIMIT - used);
    yield* k.store(cap.object, Quota.struct.used, used + amount);
  },
  model(m, { cap, amount }) {
    const quota = Quota.at(m.state, cap.object);
    if (quota.used + amount > LIMIT) return fail('NotEnoughMemory', LIMIT - quota.used);
    quota.used += amount;
  },
});

export default definePlugin({ objectTypes: [Quota], invariants: [withinQuota], syscalls: [Charge] });
