import { definePlugin, defineWorkload, parameter, syscalls } from 'biglock';

export const signals = defineWorkload({
  name: 'signals',
  description: 'a Signal and a Poll',
  kernel: true,
  parameters: { shared: parameter.flag('all cores use one notification') },
  plan: (bench, { shared }) => ({
    image: bench.boot((system) => {
      const common = system.notification();
      for (let core = 0; core < system.cores; core++) {
        const cspace = system.cnode();
        const cap = system.grant(cspace, shared ? common : system.notification(), { badge: 1 });
        system.thread({
          core,
          cspace,
          *program(user) {
            do {
              yield* user.syscall(syscalls.Signal, { cap });
              yield* user.syscall(syscalls.Poll, { cap });
            } while (yield* user.cpu.completeOperation());
          },
        });
      }
    }),
  }),
});

export default definePlugin({ workloads: [signals] });
