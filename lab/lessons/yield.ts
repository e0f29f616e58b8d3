import * as lab from 'biglock';

const Counter = lab.struct('counter', { value: lab.word('sync') });

// The * makes this a generator: a function that can pause.
function* count(cpu: lab.Cpu, at: lab.Pointer<'counter'>): lab.Task {
  yield* cpu.fetchAdd(at, Counter.value, 1);
}

// What Run and Step do.
const workload = lab.defineWorkload({
  name: 'counting',
  description: 'one increment of a shared counter',
  parameters: { think: lab.parameter.integer('cycles between counts', 100) },
  plan({ memory, cores }, { think }) {
    const at = memory.allocate(Counter, { name: 'counter' });
    function* program(cpu: lab.Cpu): lab.Task {
      do {
        yield* count(cpu, at);
        yield* cpu.work(think, 'uniform');
      } while (yield* cpu.completeOperation());
    }
    const programs = Array.from({ length: cores }, () => program);
    return { image: { memory, cores: programs } };
  },
});

// What Check does.
const scenario = lab.defineScenario({
  name: 'count-once',
  description: 'every core counts once',
  setUp({ memory, cores }) {
    const at = memory.allocate(Counter, { name: 'counter' });
    const program = (cpu: lab.Cpu): lab.Task => count(cpu, at);
    return {
      image: { memory, cores: Array.from({ length: cores }, () => program) },
      verify(view) {
        const total = view.read(at, Counter.value);
        lab.ensure(total === cores, `${cores} cores counted to ${total}`);
      },
    };
  },
});

export default lab.definePlugin({
  workloads: [workload],
  scenarios: [scenario],
});
