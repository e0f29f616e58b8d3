import { InputError } from '../../support/errors.ts';
import { Automaton } from '../automaton/automaton.ts';
import { historyOf, type Node, type Step } from '../automaton/node.ts';
import type { Image } from '../image.ts';
import { type Hooks, type Instruction, recordSource } from '../instruction.ts';
import { Op } from '../operations.ts';
import { decode, encode } from '../result-encoding.ts';
import { placeOf } from '../source-places.ts';
import type { VariableAudit } from '../variables/audit.ts';
import type { State } from './state.ts';

/** Where each program has got to in its automaton. The cores' programs are numbered first, and then the threads. */
export class Programs {
  readonly automata: Automaton[];
  private readonly first: number;
  private readonly firstWithResult: number;
  private readonly learn: (program: number, recordsSource: () => boolean) => Automaton;

  constructor(
    private readonly state: State,
    { memory, cores, threads = [] }: Image,
    { record, issued, audit }: { record?: unknown; issued?: Hooks['issued']; audit: VariableAudit },
    ordersReleases: boolean,
  ) {
    const programs = [...cores, ...threads];
    this.firstWithResult = threads.length > 0 ? cores.length : 0;
    this.learn = (program, recordsSource) => {
      function recordAndTell(instruction: Instruction): void {
        if (recordsSource()) recordSource(instruction);
        issued?.(instruction);
      }
      const hooks = { notes: true, program, ordersReleases, issued: recordAndTell };
      return new Automaton(programs[program], program < cores.length ? program : -1, memory, hooks, audit);
    };
    this.automata = programs.map((_, program) => this.learn(program, () => record !== undefined));
    this.first = state.reserve(this.automata.length, { holds: 'ids' });
  }

  /** The instruction that a program will run next. */
  nodeOf(program: number): Node {
    const automaton = this.automata[program];
    const id = this.state.words[this.first + program];
    return id === 0 ? automaton.start() : automaton.nodes[id];
  }

  /** Takes the program on from a node whose instruction has returned. */
  advance(program: number, node: Node, result: number): void {
    this.state.set(this.first + program, this.automata[program].follow(node, result).id);
  }

  /** What each thread has returned so far, or with no threads each core. These are copies, which `verify` may change. */
  results(): unknown[] {
    const results: unknown[] = [];
    for (let program = this.firstWithResult; program < this.automata.length; program++) {
      const { op, payload } = this.nodeOf(program);
      defineResult(results, op === Op.Finish ? payload : undefined);
    }
    return results;
  }

  /** The line that issued a node. Recording lines is slow, so this runs the program again. */
  placeOf(program: number, node: Node): string | undefined {
    // The results that lead there, last first. A subroutine is entered with none.
    const results: (Step | undefined)[] = [];
    for (let end: Node | undefined = node; end; end = end.scope) {
      for (const step of historyOf(end.parent, end.input)) results.push(step);
      if (end.scope) results.push(undefined);
    }
    const again = this.learn(program, () => results.length === 0);
    let at = again.start();
    while (results.length > 0) {
      const step = results.pop();
      at = step ? again.follow(at, step.result) : again.enter(at);
    }
    return placeOf(at.source);
  }

  enterSubroutine(program: number, call: Node): void {
    this.state.set(this.first + program, this.automata[program].enter(call).id);
  }
}

/** Appends a result. One that cannot be copied is refused only if `verify` looks at it. */
function defineResult(results: unknown[], value: unknown): void {
  const index = results.length;
  try {
    results.push(value === undefined ? value : decode(encode(value)));
  } catch {
    function refuse(): never {
      const rule = 'plain data that it has made itself: numbers, text, arrays or simple objects, and no time';
      throw new InputError(`verify uses results[${index}], but a program can return only ${rule}.`);
    }
    Object.defineProperty(results, index, { get: refuse, enumerable: true });
  }
}
