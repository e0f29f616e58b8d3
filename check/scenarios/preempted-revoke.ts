import { syscalls } from '../../kernel/syscalls/index.ts';
import { ensure } from '../../machine/violation.ts';
import { kernelScenario } from './kernel-scenario.ts';

const { Copy, Revoke } = syscalls;
const SPARE = 9;

export const preemptedRevoke = kernelScenario(
  'preempted-revoke',
  'a revoke, which may be preempted after each cap, races the copying of one of them, and no copy may survive',
  (system, cspace) => {
    const endpoint = system.endpoint({ name: 'endpoint' });
    // The oldest copy is deleted last.
    const [original, oldest] = [0, 1, 2].map(() => system.grant(cspace, endpoint));
    system.thread({
      name: 'revoker',
      cspace,
      *program(user) {
        yield* user.syscall(Revoke, { slot: original });
      },
    });
    system.thread({
      name: 'copier',
      core: 1,
      cspace,
      *program(user) {
        const { error } = yield* user.syscall(Copy, { to: SPARE, from: oldest });
        ensure(error === 'NoError' || error === 'FailedLookup', `the copy ended with ${error}`);
      },
    });
    return ({ slots }) => {
      const caps = Object.values(slots).filter(({ object }) => object === endpoint.address);
      ensure(caps.length === 1, `${caps.length - 1} copies have survived the revoke`);
    };
  },
);
