import * as lab from 'biglock';

const Counter = lab.struct('counter', { value: lab.word() });
type Counters = lab.Pointer<'counter'>[];

function* count(cpu: lab.Cpu, counters: Counters): lab.Task {
  const mine = counters[cpu.id];
  const value = yield* cpu.load(mine, Counter.value);
  yield* cpu.store(mine, Counter.value, value + 1);
}

// What Run and Step do.
const workload = lab.defineWorkload({
  name: 'counting',
  description: 'one increment',
  parameters: { align: lab.parameter.integer('bytes between counters', 4) },
  plan({ memory, cores }, { align }) {
    const counters = memory.allocateArray(Counter, cores, {
      name: 'count',
      align,
    });
    function* program(cpu: lab.Cpu): lab.Task {
      do {
        yield* count(cpu, counters);
        yield* cpu.delayLoop(50);
      } while (yield* cpu.completeOperation());
    }
    return { image: { memory, cores: counters.map(() => program) } };
  },
});

// What Check does.
const scenario = lab.defineScenario({
  name: 'count-once',
  description: 'every core counts once',
  setUp({ memory, cores }) {
    const counters = memory.allocateArray(Counter, cores, { name: 'count' });
    return {
      image: {
        memory,
        cores: counters.map(() => (cpu) => count(cpu, counters)),
      },
      verify(view) {
        const values = counters.map((at) => view.read(at, Counter.value));
        const total = values.reduce((sum, value) => sum + value);
        lab.ensure(total === cores, `${cores} cores counted to ${total}`);
      },
    };
  },
});

export default lab.definePlugin({
  workloads: [workload],
  scenarios: [scenario],
});
