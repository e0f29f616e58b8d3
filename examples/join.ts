// Join waits until a thread has ended or been deleted. The joiners wait in a table, each with its thread as its key.
import { arg, defineObjectType, definePlugin, defineScenario, defineSyscall, ensure, fail, type Task } from 'biglock';

export const JoinTable = defineObjectType(
  'joinTable',
  {},
  {
    queues: ['joiners'],
    *threadEnded(k, table, thread): Task {
      yield* k.wakeAll(table, joiners, { key: thread });
    },
    model: {
      threadEnded(m, table, thread): void {
        m.wakeAll(table, joiners, { key: thread });
      },
    },
  },
);
const { joiners } = JoinTable.queues;

/** A timeout of 0 waits for ever. */
export const Join = defineSyscall({
  name: 'Join',
  args: { table: arg.cap('joinTable'), tcb: arg.cap('tcb'), timeout: arg.optional(0, [0, 1000]) },
  *handler(k, { table, tcb, timeout }) {
    if (tcb.object === k.thread) return fail('IllegalOperation');
    if (yield* k.hasEnded(tcb.object)) return;
    yield* k.block(table.object, joiners, { key: tcb.object, timeout: timeout || undefined });
  },
  model(m, { table, tcb, timeout }) {
    if (tcb.object === m.thread) return fail('IllegalOperation');
    if (!m.hasEnded(tcb.object)) m.block(table.object, joiners, { key: tcb.object, timeout: timeout || undefined });
  },
});

const endRacesJoin = defineScenario({
  name: 'join',
  description: 'a thread ends while another joins it, and the joiner must not be left waiting',
  kernel: true,
  setUp(bench) {
    const image = bench.boot((system) => {
      const cspace = system.cnode();
      const table = system.grant(cspace, system.object('joinTable'));
      const worker = system.thread({ cspace, core: 1, program: ({ cpu }) => cpu.work(100) });
      const tcb = system.grant(cspace, worker);
      system.thread({
        cspace,
        *program(user) {
          const { error } = yield* user.syscall(Join, { table, tcb });
          ensure(error === 'NoError', `Join failed with ${error}`);
        },
      });
    });
    return {
      image,
      verify: (memory) => Object.values(image.inspect(memory).threads).every(({ hasEnded }) => hasEnded),
    };
  },
});

export default definePlugin({ objectTypes: [JoinTable], syscalls: [Join], scenarios: [endRacesJoin] });
