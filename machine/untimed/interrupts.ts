import { Interrupt } from '../cpu.ts';
import { noSuchCore } from '../instruction-faults.ts';
import { type Action, action, Move, TICK } from './action.ts';
import type { State } from './state.ts';

/** The IPIs that are on their way, each of which may take any time to arrive, and the ticks that may still come. */
export class Interrupts {
  private readonly firstIpis: number;
  private readonly ticksTaken: number;

  constructor(
    private readonly state: State,
    private readonly cores: number,
    private readonly ticks: number,
  ) {
    this.firstIpis = state.reserve(cores);
    this.ticksTaken = state.reserve(1);
  }

  /** An idle core takes no ticks. */
  listActions(core: number, idle: boolean, actions: Action[]): void {
    const { words } = this.state;
    for (let ipi = 0; ipi < TICK; ipi++) {
      if ((words[this.firstIpis + core] >> ipi) & 1) actions.push(action(Move.Interrupt, core, ipi));
    }
    if (!idle && words[this.ticksTaken] < this.ticks) actions.push(action(Move.Interrupt, core, TICK));
  }

  send(to: number, vector: Interrupt): void {
    const { state, firstIpis } = this;
    if (!(to >= 0 && to < this.cores)) throw noSuchCore(to);
    state.set(firstIpis + to, state.words[firstIpis + to] | (1 << (vector - Interrupt.RemoteCall)));
  }

  take(core: number, number: number): Interrupt {
    const { state, firstIpis, ticksTaken } = this;
    if (number === TICK) state.set(ticksTaken, state.words[ticksTaken] + 1);
    else state.set(firstIpis + core, state.words[firstIpis + core] & ~(1 << number));
    return Interrupt.RemoteCall + number;
  }
}
