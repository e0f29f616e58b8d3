import { describe, expect, it } from 'vitest';
import { compose, run, statesOf, storeBuffering } from './compose.ts';

const MODELS = ['sc', 'tso', 'pso'];
const STALE = 'exists (1:EBX=1 /\\ 1:ECX=0)';
const READER = 'MOV EBX,[flag]; MOV ECX,[data]';
const passing = (between) => compose([`MOV [data],$1; ${between}; MOV [flag],$1`, READER], STALE);
const twice = (code, condition) => compose([code, code], condition);

const dekker = (fence) =>
  compose(
    ['ab', 'ba'].map(([mine, other]) => `MOV [${mine}],$1; ${fence}; CMP [${other}],$0; JNE out; LOCK INC [n]; out:`),
    'exists n=2',
  );
const spinlock = (beforeRelease) =>
  twice(`spin: MOV EAX,$1; XCHG [l],EAX; TEST EAX,EAX; JNZ spin; INC [n]; ${beforeRelease}; MOV [l],$0`, 'exists n=1');
const elision = (subscription) =>
  compose(
    [
      'MOV [l],$1; MFENCE; MOV [x],$1; MOV [y],$1; SFENCE; MOV [l],$0',
      `XBEGIN out; ${subscription}; MOV EBX,[x]; MOV ECX,[y]; XEND; out:`,
    ],
    'exists (1:EBX != 1:ECX)',
  );

it.each([
  ['store buffering', storeBuffering(), ['tso', 'pso']],
  ['store buffering across MFENCE', storeBuffering('MFENCE'), []],
  ['store buffering across SFENCE and LFENCE', storeBuffering('SFENCE; LFENCE'), ['tso', 'pso']],
  ['store buffering across a locked instruction', storeBuffering('LOCK OR [z],$0'), ['pso']],
  ['store buffering across a failed CMPXCHG', storeBuffering('MOV EAX,$7; LOCK CMPXCHG [z],ECX'), ['pso']],
  ['a stale message', passing(''), ['pso']],
  ['a stale message across SFENCE', passing('SFENCE'), []],
  ['load buffering', compose(['MOV EAX,[x]; MOV [y],$1', 'MOV EAX,[y]; MOV [x],$1'], 'exists 0:EAX=1 /\\ 1:EAX=1'), []],
  ['missing its own store', compose(['MOV [x],$1; MOV EAX,[x]', 'MOV [x],$2'], 'exists 0:EAX=0'), []],
  [
    'two readers that disagree on the order of two writers',
    compose(
      ['MOV [x],$1', 'MOV [y],$1', 'MOV EAX,[x]; MOV EBX,[y]', 'MOV EAX,[y]; MOV EBX,[x]'],
      'exists 2:EAX=1 /\\ 2:EBX=0 /\\ 3:EAX=1 /\\ 3:EBX=0',
    ),
    [],
  ],
  ['a lost increment', twice('INC [n]', 'exists n=1'), MODELS],
  ['a lost locked increment', twice('LOCK INC [n]', 'exists n=1'), []],
  ['one ticket drawn twice', twice('MOV EAX,$1; LOCK XADD [n],EAX', 'exists 0:EAX=1:EAX'), []],
  ['two winners of a bare CMPXCHG', twice('MOV EBX,$1; CMPXCHG [l],EBX', 'exists 0:EAX=0 /\\ 1:EAX=0'), MODELS],
  ['two winners of a locked one', twice('MOV EBX,$1; LOCK CMPXCHG [l],EBX', 'exists 0:EAX=0 /\\ 1:EAX=0'), []],
  ["both past Dekker's flags", dekker(''), ['tso', 'pso']],
  ["both past Dekker's flags, fenced", dekker('MFENCE'), []],
  ['an update lost under a spinlock', spinlock(''), ['pso']],
  ['an update lost under a fenced spinlock', spinlock('SFENCE'), []],
  ['half of a transaction', compose(['XBEGIN out; MOV [flag],$1; MOV [data],$1; XEND; out:', READER], STALE), []],
  ['an increment lost between transactions', twice('again: XBEGIN again; INC [n]; XEND', 'exists n!=2'), []],
  ['store buffering across an empty commit', storeBuffering('again: XBEGIN again; XEND'), []],
  ['store buffering across an abort', storeBuffering('XBEGIN out; XEND; out:'), ['tso', 'pso']],
  ['a torn read in elision with no subscription', elision(''), MODELS],
  ['a torn read in elision', elision('CMP [l],$0; JE free; XABORT $255; free:'), []],
])('knows where to find %s', (_name, text, models) => {
  for (const reduction of [true, false])
    expect(MODELS.filter((memory) => run(text, { memory, reduction }).holds)).toEqual(models);
});

describe('a transaction', () => {
  const statusesOf = (body) =>
    statesOf(compose([`MOV EAX,$-1; XBEGIN out; ${body}; XEND; out:`], 'locations [0:EAX]')).map(
      (state) => state['0:EAX'],
    );

  it.each([
    ['commits or aborts for no reason', 'NOP', [-1]],
    ['gives the code of XABORT', 'XABORT $3', [0x0300_0001]],
    ['says that it was nested', 'XBEGIN out; XABORT $3; XEND', [0x0300_0021]],
    ['commits when nested', 'XBEGIN out; XEND', [-1]],
    ['is aborted by PAUSE', 'PAUSE', []],
    ['suppresses a fault', 'MOV EBX,[ECX]', []],
    ['can only abort if it waits', 'wait: CMP [x],$0; JE wait', []],
    ['can count in memory', 'more: LOCK INC [x]; CMP [x],$4; JL more', [-1]],
  ])('%s', (_name, body, statuses) => {
    expect(new Set(statusesOf(body))).toEqual(new Set([0, 6, 8, ...statuses]));
  });

  it('takes back registers and memory when it aborts', () => {
    const code = 'MOV EBX,$1; XBEGIN out; MOV EBX,$2; MOV [x],$2; XABORT $0; XEND; out:';
    expect(statesOf(compose([code], 'locations [0:EBX; x]'))).toEqual([{ '0:EBX': 1, x: 0 }]);
  });

  it('shows in XTEST, and XABORT does nothing outside one', () => {
    const code = 'again: XBEGIN again; XTEST; SETNZ BL; XEND; XABORT $1; XTEST; SETNZ CL';
    expect(statesOf(compose([code], 'locations [0:EBX; 0:ECX]'))).toEqual([{ '0:EBX': 1, '0:ECX': 0 }]);
  });
});

it('keeps the outcomes of the runs that end, when others hang', () => {
  const text = compose(['MOV [x],$1; MOV [x],$0', 'wait: MOV EAX,[x]; CMP EAX,$1; JNE wait'], 'forall 1:EAX=1');
  expect(run(text)).toMatchObject({ holds: true, canHang: true, outcomes: [{ state: { '1:EAX': 1 } }] });
  expect(run(compose(['stay: JMP stay'], 'exists true'))).toMatchObject({ holds: false, outcomes: [] });
  expect(run(spinlock('')).canHang).toBe(false);
});

it('has no verdict at a limit', () => {
  const result = run(compose(['more: INC [x]; MFENCE; JMP more'], '~exists x=0'), { limits: { states: 50 } });
  expect(result).toMatchObject({ holds: null, limit: 'the limit of 50 states' });
});
