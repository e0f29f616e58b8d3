import { MAX_WORDS } from '../kernel/interface/abi.ts';
import { InputError } from '../support/errors.ts';
import { DISTRIBUTIONS } from '../support/random.ts';
import { addClient, addServer } from './echo.ts';
import { parameter } from './parameters.ts';
import { defineWorkload } from './workload.ts';

/** sel4bench's parallel IPC benchmark: a client on every core calls a server over and over. */
export const ipc = defineWorkload({
  name: 'ipc',
  description: 'a Call and ReplyRecv round trip',
  kernel: true,
  ops: 500,
  parameters: {
    delay: parameter.integer('cycles of user work before each syscall', 0),
    distribution: parameter.choice('of the delay', DISTRIBUTIONS),
    length: parameter.integer('words in each message', 0, { max: MAX_WORDS }),
    placement: parameter.choice("a client's server is on its own core, on the next core, or one for all on core 0", [
      'local',
      'cross-core',
      'shared-server',
    ]),
    remote: parameter.fraction('the share of calls that go to the server of another core, chosen at random', 0),
    layout: parameter.choice('each endpoint has a cache line to itself, or they lie side by side', [
      'padded',
      'packed',
    ]),
    spaces: parameter.choice('each thread has an address space of its own, or all share one', ['separate', 'shared']),
  },
  plan(bench, { placement, remote, layout, spaces, ...traffic }) {
    const { cores } = bench;
    if (remote > 0 && placement !== 'local')
      throw new InputError(`remote needs a server on each client's core, so it cannot go with placement=${placement}.`);
    const image = bench.boot((system) => {
      const services = Array.from({ length: placement === 'shared-server' ? 1 : cores }, () => ({
        endpoint: system.endpoint({ packed: layout === 'packed' }),
        traffic,
        addressSpace: spaces === 'shared' ? 1 : undefined,
      }));
      for (const [index, service] of services.entries()) {
        addServer(system, service, placement === 'cross-core' ? (index + 1) % cores : index, `server#${index}`);
      }
      for (let core = 0; core < cores; core++) {
        const others = remote > 0 && cores > 1 ? { services: services.toSpliced(core, 1), share: remote } : undefined;
        addClient(system, services[core % services.length], core, ({ cpu }) => cpu.completeOperation(), others);
      }
    });
    return { image, operationCycles: 2 * traffic.delay };
  },
});
