// Which lines of the plug-ins a campaign has run.
import { BlockRecorder, blocksOf, linesOfBlock } from '../../plugins/guards/probes.ts';
import type { KernelParts } from '../../workloads/bench.ts';

/** All that the kernel may call of the plug-ins, so that a function which it never called is known too. */
function entryPointsOf({ syscalls, objectTypes, remoteFunctions = [] }: KernelParts): object[] {
  const functions = [
    ...syscalls.flatMap(({ handler, fastpath, model }) => [handler, fastpath, model]),
    ...objectTypes.flatMap(({ hooks = [] }) => hooks),
    ...remoteFunctions.flatMap(({ handler, model }) => [handler, model]),
  ];
  return functions.filter((each) => each !== undefined);
}

/** 1 for each block that ran, and 0 for each that did not. Invariants are left out: in a pass, no complaint of theirs runs. */
export function blockCounts(recorder: BlockRecorder, parts: KernelParts): Record<string, number> {
  const ofInvariants = parts.invariants.flatMap(({ definition }) => (definition ? blocksOf(definition) : []));
  const blocks = [...entryPointsOf(parts).flatMap(blocksOf), ...recorder.known];
  const counted = blocks.filter((block) => !ofInvariants.includes(block));
  return Object.fromEntries(counted.map((block) => [block, Number(recorder.reached.has(block))]));
}

/** As `file.ts:12` or `file.ts:12-14`, in order. A line counts if any part of it never ran. */
export function linesThatNeverRan(blocks: Readonly<Record<string, number>>): string[] {
  const missed = Object.keys(blocks)
    .filter((block) => blocks[block] === 0)
    .map(linesOfBlock)
    .sort((a, b) => Number(a.file > b.file) - Number(a.file < b.file) || a.firstLine - b.firstLine);
  const ranges: typeof missed = [];
  for (const range of missed) {
    const last = ranges.at(-1);
    if (last?.file === range.file && range.firstLine <= last.lastLine + 1)
      last.lastLine = Math.max(last.lastLine, range.lastLine);
    else ranges.push(range);
  }
  return ranges.map(
    ({ file, firstLine, lastLine }) => `${file}:${firstLine}${lastLine > firstLine ? `-${lastLine}` : ''}`,
  );
}

export const describeNeverRan = (lines: readonly string[]): string =>
  `These lines never ran, so the pass says nothing about them: ${lines.join(', ')}.`;
