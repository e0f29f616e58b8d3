import { Automaton, type Node } from '../automaton.ts';
import type { Image } from '../coroutine.ts';
import { type Hooks, type Instruction, recordSource } from '../instruction.ts';
import type { VariableAudit } from '../variables/audit.ts';
import type { State } from './state.ts';

/** Where each program has got to in its automaton. The cores' programs are numbered first, and then the threads. */
export class Programs {
  readonly automata: Automaton[];
  private readonly first: number;

  constructor(
    private readonly state: State,
    { memory, cores, threads = [] }: Image,
    { record, issued, audit }: { record?: unknown; issued?: Hooks['issued']; audit: VariableAudit },
  ) {
    function recordAndTell(instruction: Instruction): void {
      recordSource(instruction);
      issued?.(instruction);
    }
    const hooks = { notes: true, issued: record ? recordAndTell : issued };
    this.automata = [...cores, ...threads].map(
      (program, index) => new Automaton(program, index < cores.length ? index : -1, memory, hooks, audit),
    );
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

  enterSubroutine(program: number, call: Node): void {
    this.state.set(this.first + program, this.automata[program].enter(call).id);
  }
}
