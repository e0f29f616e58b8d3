/** Mutants that change no behaviour, by the reason. The labels are a model's, from reading the code. */
const EQUIVALENT = {
  'Every caller has exclusive access already.': ['kernel/remote-call.ts: drop k.requireExclusive();'],
  'It changes only how long something takes.': [
    'locks/big-reader.ts: drop cpu.store(writer, Writer.active, 0);',
    'kernel/entry.ts: drop cpu.store(kernel.coreLocals[cpu.id], CoreLocal.addressSpace, space);',
    'kernel/core.ts: drop cpu.store(kernel.coreLocals[cpu.id], CoreLocal.isInKernel, 1);',
    'locks/elision.ts: negate policy.waitForLock',
    /^locks\/elision\.ts: drop cpu\.acquireFence/,
    'kernel/core.ts: drop cpu.store(kernel.coreLocals[cpu.id], CoreLocal.isInKernel, 0);',
    /^kernel\/delegation\.ts: drop cpu\.store\(mailbox, Mailbox\.was/,
  ],
  'They are two different words, and no other core can see either until the lock is released.': [
    /^kernel\/(dispatch\.ts|objects\/.*|syscalls\/.*): swap /,
  ],
};

export const isEquivalent = (name) =>
  Object.values(EQUIVALENT)
    .flat()
    .some((listed) => (typeof listed === 'string' ? listed === name : listed.test(name)));
