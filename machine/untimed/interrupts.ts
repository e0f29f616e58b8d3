import type { Device, Image } from '../image.ts';
import { noSuchCore, noSuchDevice } from '../instruction-faults.ts';
import { Interrupt, splitVector } from '../vectors.ts';
import { type Action, action, detailOfVector, FIRST_NUMBERED, Move, TICK, vectorOfDetail } from './action.ts';
import type { State } from './state.ts';

/**
 * The interrupts that may come, each at any moment: IPIs on their way, timers that have been set, devices whose lines
 * are unmasked, and a few ticks.
 */
export class Interrupts {
  private readonly cores: number;
  private readonly devices: readonly Device[];
  private readonly timers: number;
  /** Where the state keeps: a bit for each IPI, by core; a bit for each core on which a timer is set, by timer. */
  private readonly firstIpis: number;
  private readonly firstTimer: number;
  /** By line: twice the raises so far, plus 1 if it is unmasked. */
  private readonly firstLine: number;
  private readonly ticksTaken: number;
  private hasSetTimer = false;

  constructor(
    private readonly state: State,
    { cores, devices = [], threads = [] }: Image,
    private readonly ticks: number,
  ) {
    this.cores = cores.length;
    this.devices = devices;
    this.timers = threads.length;
    this.firstIpis = state.reserve(cores.length);
    this.ticksTaken = state.reserve(1);
    this.firstTimer = state.reserve(threads.length);
    this.firstLine = state.reserve(devices.length);
  }

  /** An idle core takes no ticks. */
  listActions(core: number, idle: boolean, actions: Action[]): void {
    const { words } = this.state;
    for (let ipi = 0; ipi < FIRST_NUMBERED; ipi++) {
      if ((words[this.firstIpis + core] >> ipi) & 1) actions.push(action(Move.Interrupt, core, ipi));
    }
    if (!idle && words[this.ticksTaken] < this.ticks) actions.push(action(Move.Interrupt, core, TICK));
    for (let timer = 0; this.hasSetTimer && timer < this.timers; timer++) {
      if ((words[this.firstTimer + timer] >> core) & 1)
        actions.push(action(Move.Interrupt, core, detailOfVector(Interrupt.Timeout + timer)));
    }
    for (let line = 0; line < this.devices.length; line++) {
      const device = this.devices[line];
      if (device.core === core && this.isUnmasked(line) && words[this.firstLine + line] >> 1 < device.raises)
        actions.push(action(Move.Interrupt, core, detailOfVector(Interrupt.Device + line)));
    }
  }

  isUnmasked(line: number): boolean {
    return (this.state.words[this.firstLine + line] & 1) === 1;
  }

  /** Sends an IPI, or unmasks a line. */
  send(to: number, vector: number): void {
    const [kind, line] = splitVector(vector);
    if (!(to >= 0 && to < this.cores)) throw noSuchCore(to);
    if (kind !== Interrupt.Device)
      return this.change(this.firstIpis + to, (bits) => bits | (1 << detailOfVector(vector)));
    if (this.devices[line]?.core !== to) throw noSuchDevice(line, to);
    this.change(this.firstLine + line, (word) => word | 1);
  }

  setTimer(core: number, timer: number): void {
    this.hasSetTimer = true;
    this.change(this.firstTimer + timer, (bits) => bits | (1 << core));
  }

  /** Returns the vector. */
  take(core: number, detail: number): number {
    const [kind, number] = splitVector(vectorOfDetail(detail));
    if (kind === Interrupt.Timer) this.change(this.ticksTaken, (ticks) => ticks + 1);
    else if (kind === Interrupt.Device) this.change(this.firstLine + number, (word) => word + 1);
    else if (kind === Interrupt.Timeout) this.change(this.firstTimer + number, (bits) => bits & ~(1 << core));
    else this.change(this.firstIpis + core, (bits) => bits & ~(1 << detail));
    return kind + number;
  }

  private change(index: number, changed: (word: number) => number): void {
    this.state.set(index, changed(this.state.words[index]));
  }
}
