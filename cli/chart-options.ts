import { type Command, Option } from 'commander';
import type { ChartStyle } from '../experiments/experiment.ts';
import { CHART_PIXELS } from '../experiments/limits.ts';
import { InputError } from '../support/errors.ts';
import { wholeNumber } from '../support/numbers.ts';

// `--help` loads this file, so it must import nothing heavy.

export interface ChartOptions {
  readonly svg?: boolean;
  readonly chartSize?: Pick<ChartStyle, 'width' | 'height'>;
  readonly xLabel?: string;
  readonly yLabel?: string;
  /** False after `--no-title`. */
  readonly title?: boolean;
}

function parseSize(text: string): ChartOptions['chartSize'] {
  const parts = text.split(/[x×]/i);
  if (parts.length !== 2)
    throw new InputError(`--chart-size takes a width and a height in pixels, as in 480x320, and not "${text}".`);
  return {
    width: wholeNumber('The width in --chart-size', parts[0], CHART_PIXELS),
    height: wholeNumber('The height in --chart-size', parts[1], CHART_PIXELS),
  };
}

/** Gives a command `--svg`, which writes to `folder`, and the options that say how its charts look. */
export function addChartOptions(command: Command, folder = 'charts'): Command {
  command.option('--svg', `also save each chart as ${folder}/NAME.svg; the next four options imply it`);
  const options = [
    new Option('--chart-size <WxH>', "each chart's size in pixels, as in 480x320").argParser(parseSize),
    new Option('--x-label <text>', "the label of each chart's x axis"),
    new Option('--y-label <text>', "the label of each chart's y axis"),
    new Option('--no-title', 'leave the title out of each chart, as for a paper'),
  ];
  for (const option of options) command.addOption(option.implies({ svg: true }));
  return command;
}

/** Only what was given, so that a chart keeps its own values for the rest. */
export function chartStyleOf({ chartSize, xLabel, yLabel, title }: ChartOptions): ChartStyle {
  return {
    ...chartSize,
    ...(xLabel !== undefined && { xLabel }),
    ...(yLabel !== undefined && { yLabel }),
    ...(title === false && { showTitle: false }),
  };
}
