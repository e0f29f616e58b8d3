import { describe, expect, it } from 'vitest';
import { abortCode, AbortStatus, COMMITTED, statusWord } from '../../htm/status.ts';
import { Transaction } from '../../htm/transaction.ts';

describe('the status word', () => {
  it("has the manual's bits", () => {
    expect(AbortStatus).toEqual({ explicit: 1, retry: 2, conflict: 4, capacity: 8, debug: 16, nested: 32 });
    expect(COMMITTED).toBe(0xffff_ffff);
  });

  it.each([
    ['conflict', 1, 0, 0x6],
    ['conflict', 2, 0, 0x26],
    ['capacity', 1, 0, 0x8],
    ['explicit', 1, 0xff, 0xff00_0001],
    ['explicit', 2, 0x1ab, 0xab00_0021],
    ['interrupt', 1, 0, 0],
    ['instruction', 1, 0, 0],
  ])('for %s (depth %i, code %i)', (cause, depth, code, status) => {
    expect(statusWord(cause, depth, code)).toBe(status);
    expect(abortCode(status)).toBe(cause === 'explicit' ? code & 0xff : undefined);
  });
});

describe('the RTM unit', () => {
  function begun() {
    const rtm = new Transaction({ readLines: 2, maxDepth: 2 });
    rtm.depth++;
    return rtm;
  }

  it('keeps a line in the write set when it is read again', () => {
    const rtm = begun();
    rtm.track(7, true);
    rtm.track(7, false);
    expect(rtm.hasWritten(7)).toBe(true);
  });

  it('counts each line once against its capacity', () => {
    const rtm = begun();
    expect([7, 8, 7, 8, 9].map((line) => rtm.track(line, false))).toEqual([true, true, true, true, false]);
  });

  it('forgets everything on an abort', () => {
    const rtm = begun();
    rtm.depth++;
    rtm.track(7, true);
    rtm.write(448, 5);
    const memoryOf = () => [rtm.depth, rtm.conflictsWith(7, true), rtm.read(448, 1)];
    expect(memoryOf()).toEqual([2, true, 5]);
    rtm.abort('conflict');
    expect(memoryOf()).toEqual([0, false, 1]);
  });
});
