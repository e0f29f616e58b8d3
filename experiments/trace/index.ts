import type { Catalog } from '../../plugins/catalog.ts';
import { measure, planOf, type Point } from '../measure.ts';
import { VERSION } from '../version.ts';
import type { TraceEvent, TraceFooter, TraceWriter } from './events.ts';
import { Recorder, type TraceBounds } from './recorder.ts';

export interface TraceOptions extends TraceBounds {
  /** The command that gives this trace again. */
  readonly command: string;
  readonly writers: readonly TraceWriter[];
}

/** Runs one point, and streams its events to the writers. The run goes on past a cut, to learn whether it is valid. */
export function trace(point: Point, catalog: Catalog, { command, writers, ...bounds }: TraceOptions): TraceFooter {
  const { name, gigahertz } = point.machine;
  const { params } = planOf(point, catalog);
  const header = { formatVersion: 1, version: VERSION, command, ...point, machine: name, params, gigahertz } as const;
  for (const writer of writers) writer.begin(header);

  let recorder!: Recorder;
  // A writer's error is kept until the run ends. Thrown at once, a full disk would count as a fault of the simulated code.
  const failures: unknown[] = [];
  const write = (event: TraceEvent): void => {
    if (failures.length > 0) return;
    try {
      for (const writer of writers) writer.event(event);
    } catch (error) {
      failures.push(error);
    }
  };
  const { valid, violation } = measure(point, catalog, {
    observe(memory) {
      recorder = new Recorder(memory, catalog.syscalls, bounds, write);
      return recorder;
    },
  });
  recorder.stop();
  if (failures.length > 0) throw failures[0];

  const footer = { ...recorder.outcome, valid, violation };
  for (const writer of writers) writer.end(footer);
  return footer;
}
