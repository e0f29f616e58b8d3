import { definePlugin, defineScenario, ensure, syscalls } from 'biglock';

export const allSignal = defineScenario({
  name: 'all-signal',
  description: 'every core signals one notification with a badge of its own, and none may be lost',
  kernel: true,
  setUp(bench) {
    const image = bench.boot((system) => {
      const cspace = system.cnode(5);
      const notification = system.notification();
      for (let core = 0; core < system.cores; core++) {
        const cap = system.grant(cspace, notification, { badge: 1 << core });
        system.thread({
          core,
          cspace,
          *program(user) {
            yield* user.syscall(syscalls.Signal, { cap });
          },
        });
      }
    });
    return {
      image,
      verify(memory) {
        const [{ word }] = Object.values(image.inspect(memory).notifications);
        ensure(word === 2 ** bench.cores - 1, `only the badges ${word} arrived`);
      },
    };
  },
});

export default definePlugin({ scenarios: [allSignal] });
