import type { BootObject, SystemBuilder } from '../kernel/boot/builder.ts';
import { syscalls } from '../kernel/syscalls/index.ts';
import { again } from '../machine/control-flow.ts';
import { DISTRIBUTIONS } from '../support/random.ts';
import { addDriver, DRIVER_PRIORITY, succeeded } from './driver.ts';
import { parameter } from './parameters.ts';
import { defineWorkload } from './workload.ts';

const { Call, Recv, ReplyRecv } = syscalls;

/** The case for a big lock: real servers spend most of their time outside the kernel. */
export const server = defineWorkload({
  name: 'server',
  description: "a request: on each core a device's interrupt wakes a driver, which calls a server that does `work`",
  kernel: true,
  parameters: {
    work: parameter.integer('mean cycles of user work for each request', 20_000),
    distribution: parameter.choice('of the work', ['uniform', ...DISTRIBUTIONS.filter((each) => each !== 'uniform')]),
    every: parameter.integer("cycles between one device's requests; with 1 there is always one waiting", 1, { min: 1 }),
  },
  plan(bench, { work, distribution, every }) {
    function addServer(system: SystemBuilder, core: number): BootObject<'endpoint'> {
      const endpoint = system.endpoint();
      const cspace = system.cnode(1, `server#${core}.cspace`);
      const cap = system.grant(cspace, endpoint);
      system.thread({
        name: `server#${core}`,
        core,
        cspace,
        priority: DRIVER_PRIORITY,
        program: (user) =>
          user.cpu.retry<void>(function* serve(hasCaller) {
            yield* user.syscall(hasCaller ? ReplyRecv : Recv, { cap });
            yield* user.cpu.work(work, distribution);
            return again(1);
          }),
      });
      return endpoint;
    }

    const image = bench.boot((system) => {
      for (let core = 0; core < bench.cores; core++) {
        const cspace = system.cnode(2, `driver#${core}.cspace`);
        const cap = system.grant(cspace, addServer(system, core));
        addDriver(system, cspace, { core, every, distribution: 'constant' }, function* request(user) {
          succeeded(yield* user.syscall(Call, { cap }));
          return yield* user.cpu.completeOperation();
        });
      }
    });
    return { image, operationCycles: work + every };
  },
});
