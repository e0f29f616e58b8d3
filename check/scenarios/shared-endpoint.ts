import { syscalls } from '../../kernel/syscalls/index.ts';
import { ensure } from '../../machine/violation.ts';
import { kernelScenario } from './kernel-scenario.ts';

const { Call, Recv, ReplyRecv } = syscalls;

export const sharedEndpoint = kernelScenario(
  'shared-endpoint',
  'a client on every core calls one server, and must get its own answer',
  (system, cspace) => {
    const cap = system.grant(cspace, system.endpoint({ name: 'endpoint' }));
    system.thread({
      name: 'server',
      cspace,
      *program(user) {
        let { words } = yield* user.syscall(Recv, { cap });
        for (;;) ({ words } = yield* user.syscall(ReplyRecv, { cap, words: [words[0] * 10] }));
      },
    });
    const clients = Array.from({ length: system.cores }, (_, core) =>
      system.thread({
        name: `client#${core}`,
        core,
        cspace,
        timeSlice: 1,
        *program(user) {
          const { words } = yield* user.syscall(Call, { cap, words: [core + 1] });
          ensure(words[0] === (core + 1) * 10, `client#${core} got the answer ${words[0]}`);
        },
      }),
    );
    return ({ threads }) =>
      ensure(
        clients.every(({ address }) => threads[address].state === 'inactive'),
        'a call was never answered',
      );
  },
);
