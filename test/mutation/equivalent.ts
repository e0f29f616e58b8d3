/** Mutants that change no behaviour, by the reason. The labels are a model's, from reading the code. */
export const EQUIVALENT = {
  'Every caller has exclusive access already.': ['kernel/remote-call.ts: drop k.requireExclusive();'],
  'It changes only how long something takes.': [
    'locks/big-reader.ts: drop cpu.store(writer, Writer.active, 0);',
    'kernel/entry.ts: drop cpu.store(kernel.coreLocals[cpu.id], CoreLocal.addressSpace, space);',
    'kernel/entry.ts: drop cpu.store(kernel.coreLocals[cpu.id], CoreLocal.isInKernel, 1);',
    'locks/elision.ts: negate policy.waitForLock',
  ],
  'They are two different words, and no other core can see either until the lock is released.': [
    'kernel/dispatch.ts: swap k.store(k.thread, Tcb.faultAddress, address); k.store(k.thread, Tcb.faultReceiving, receiving ? 1 : 0);',
  ],
};
