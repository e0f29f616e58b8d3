import { type Cpu, definePlugin, defineScenario, ensure, parameter, struct, type Task, word } from 'biglock';

const Mailbox = struct('mailbox', { letter: word(), full: word('sync') });

/** Right under `sc` and `tso` either way. Under `pso` the flag can overtake the letter, unless there is a fence. */
export const publish = defineScenario({
  name: 'publish',
  description: 'one core writes a letter and raises a flag, and the other reads it',
  parameters: { fence: parameter.flag('order the two stores', true) },
  setUp({ memory }, { fence }) {
    const box = memory.allocate(Mailbox);
    function* writer(cpu: Cpu): Task {
      yield* cpu.store(box, Mailbox.letter, 42);
      if (fence) yield* cpu.releaseFence();
      yield* cpu.store(box, Mailbox.full, 1);
    }
    function* reader(cpu: Cpu): Task {
      while (!(yield* cpu.load(box, Mailbox.full)));
      ensure((yield* cpu.load(box, Mailbox.letter)) === 42, 'the flag came before the letter');
    }
    return { image: { memory, cores: [writer, reader] } };
  },
});

export default definePlugin({ scenarios: [publish] });
