import type { IpiEvent, TraceEvent, TraceHeader, TraceWriter } from '../../experiments/trace/events.ts';
import { trackOf, TRACKS } from './tracks.ts';
import { titleOf } from './wording.ts';

/** Readers take process 0 and thread 0 for the system's own, and want every thread's number to be unique. */
const placeOf = (core: number, track: number): { pid: number; tid: number } => ({
  pid: core + 1,
  tid: 10_000 + core * TRACKS.length + track,
});

/** Writes Chrome's trace-event format, which Perfetto reads. Each core is a process, and each track a thread of it. */
export function chromeWriter(write: (text: string) => void): TraceWriter {
  let header: TraceHeader;
  let separator = '';
  let flows = 0;
  const named = new Set<number>();
  const microseconds = (cycles: number): number => Math.round(cycles / header.gigahertz) / 1000;

  function put(record: object): void {
    write(separator + JSON.stringify(record));
    separator = ',\n';
  }

  function describe(name: string, place: object, args: object): void {
    put({ ph: 'M', cat: '__metadata', name, ts: 0, ...place, args });
  }

  /** An IPI is a mark on each core, and an arrow between the two. */
  function putIpi(ipi: IpiEvent): void {
    flows++;
    const flow = { cat: 'ipi', name: `${ipi.name} IPI`, id: flows };
    const sent = { ts: microseconds(ipi.start), ...placeOf(ipi.core, trackOf(ipi)) };
    const arrived = { ts: microseconds(ipi.end), ...placeOf(ipi.to, trackOf(ipi)) };
    put({ ph: 'I', s: 't', cat: 'ipi', name: titleOf(ipi), ...sent, args: ipi });
    put({ ph: 'I', s: 't', cat: 'ipi', name: `${flow.name} from core ${ipi.core}`, ...arrived, args: ipi });
    put({ ph: 's', ...flow, ...sent });
    put({ ph: 'f', bp: 'e', ...flow, ...arrived });
  }

  return {
    begin(given) {
      header = given;
      write('{"formatVersion":1,"displayTimeUnit":"ns","traceEvents":[\n');
      for (let core = 0; core < header.cores; core++) {
        describe('process_name', placeOf(core, 0), { name: `core ${core}` });
        describe('process_sort_index', placeOf(core, 0), { sort_index: core });
      }
    },
    event(event: TraceEvent) {
      const place = placeOf(event.core, trackOf(event));
      if (!named.has(place.tid)) describe('thread_name', place, { name: TRACKS[trackOf(event)] });
      named.add(place.tid);
      if (event.event === 'ipi') return putIpi(event);
      // Both ends are rounded, and not the length, or neighbours could overlap by a nanosecond.
      const ts = microseconds(event.start);
      const dur = Number((microseconds(event.end) - ts).toFixed(3));
      put({ ph: 'X', cat: event.event, name: titleOf(event), ts, dur, ...place, args: event });
    },
    end(footer) {
      write(`\n],"metadata":${JSON.stringify({ biglock: { ...header, ...footer } })}}\n`);
    },
  };
}
