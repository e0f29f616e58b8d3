import { pino } from 'pino';
import type { TraceWriter } from '../../experiments/trace/events.ts';
import { titleOf, warningsOf } from '../../report/timeline/wording.ts';
import { printableLines } from '../../support/printing.ts';

/** Writes one pino record for each event. It has no host name or time of day, so one seed gives the same bytes. */
export function ndjsonWriter(write: (text: string) => void): TraceWriter {
  const log = pino({ base: null, timestamp: false }, { write: (line) => write(printableLines(line)) });
  return {
    begin: (header) => log.info({ event: 'header', ...header }, header.command),
    event: (event) => log.info(event, titleOf(event)),
    end(footer) {
      const warnings = warningsOf(footer);
      const record = { event: 'footer', ...footer };
      if (warnings.length > 0) log.warn(record, warnings.join(' '));
      else log.info(record, 'complete');
    },
  };
}
