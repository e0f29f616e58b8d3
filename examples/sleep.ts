import { arg, definePlugin, defineScenario, defineSyscall, ensure, syscalls } from 'biglock';

export const Sleep = defineSyscall({
  name: 'Sleep',
  args: { cycles: arg.word([1000, 0, 50_000]) },
  exclusive: false,
  handler: (k, { cycles }) => k.sleep(cycles),
  model: (m, { cycles }) => m.sleep(cycles),
});

const movedSleeper = defineScenario({
  name: 'sleep',
  description: 'a sleeper is moved to another core, and must still wake, and not early',
  kernel: true,
  setUp(bench) {
    let sleeper = 0;
    const image = bench.boot((system) => {
      const cspace = system.cnode();
      const thread = system.thread({
        cspace,
        *program(user) {
          const before = yield* user.cpu.now();
          yield* user.syscall(Sleep, { cycles: 1000 });
          ensure((yield* user.cpu.now()) - before >= 1000, 'the sleep ended early');
        },
      });
      const tcb = system.grant(cspace, thread);
      sleeper = thread.address;
      system.thread({
        cspace,
        core: 1,
        *program(user) {
          yield* user.syscall(syscalls.SetAffinity, { tcb, core: 1 });
        },
      });
    });
    return { image, verify: (memory) => image.inspect(memory).threads[sleeper].state === 'inactive' };
  },
});

export default definePlugin({ syscalls: [Sleep], scenarios: [movedSleeper] });
