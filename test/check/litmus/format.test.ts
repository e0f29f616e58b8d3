import { expect, it } from 'vitest';
import { compose, run, statesOf } from './compose.ts';

it('reads metadata, comments, either letter case and trailing blocks', () => {
  const text = String.raw`(* above (* and nested *) *)
    x86 hand/over+1 (alias) "a title with { and (* in it"
    Relax={Rfi,PodRR}
    Safe=
    { uint32_t turn = 2; P1:ebx = 1;; [done]=0 };
     p0                 | P1               ;
     Mov eax, [turn]    | lock; xadd [turn], EBX ; // to the end of the line
                        | /* no | here; */ ;
     last: mov [done],1 |                  ;
    locations [done;]
    final (P0:EAX = 3 /\ [turn] == 3);
    with tso: ~ exists; default: exists;
    << show 0 { >>`;
  expect(run(text)).toMatchObject({
    name: 'hand/over+1',
    quantifier: 'exists',
    holds: true,
    outcomes: [
      { state: { '0:EAX': 2, done: 1, turn: 3 }, satisfies: false },
      { state: { '0:EAX': 3, done: 1, turn: 3 }, satisfies: true },
    ],
  });
});

const race = (condition) => compose(['MOV [x],$1; MOV [m],$-1', 'MOV EAX,[x]'], condition, { initial: 'p=x' });

it.each([
  ['exists 1:EAX=1', true],
  ['~exists 1:EAX=1', false],
  ['not exists 1:EAX=2', true],
  ['forall 1:EAX=1', false],
  ['forall 1:EAX=1 \\/ 1:EAX=0 /\\ x=1', true],
  ['forall x=1 \\/ x=2 /\\ false', true],
  ['forall ~x=1 \\/ true', true],
  ['forall not (x=1 \\/ true)', false],
  ['forall 1:EAX<>0 => 1:EAX=[x]', true],
  ['forall m=-1 /\\ m=0xffffffff /\\ x!=0x100000001', true],
  ['forall p=x /\\ p!=m', true],
  ['(1:EAX=0)', true],
  ['filter 1:EAX=1 forall 1:EAX=1', true],
  ['filter 1:EAX=1 exists 1:EAX=0', false],
])('finds "%s" to be %s', (condition, holds) => expect(run(race(condition)).holds).toBe(holds));

it('lists an outcome once, however many runs lead to it', () => {
  expect(statesOf(race('exists x=1'))).toEqual([{ x: 1 }]);
});

const one = (code, options = {}) => compose([code], 'exists x=0', options);
const att = (code, initial = '') => one(code, { header: 'X86_64', initial });

it.each([
  ['expected X86', 1, one('NOP', { header: 'RISCV' })],
  ['but the file ends', 1, ''],
  ['no initial state', 1, 'X86 a\nP0 ;\nexists x=0'],
  ['never closed', 4, one('(* NOP')],
  ['"float" is not an integer type', 2, one('NOP', { initial: 'float x' })],
  ['two initial values', 2, one('NOP', { initial: 'x=1; x=2' })],
  ['300 does not fit in x', 2, one('NOP', { initial: 'char x=300' })],
  ['1:EAX names a thread', 2, one('NOP', { initial: '1:EAX=1' })],
  ['the heading P1', 3, 'X86 a\n{}\nP0 | P2 ;\nexists x=0'],
  ['at most 16 threads', 3, compose(Array(17).fill('NOP'), 'exists x=0')],
  ['the column of P1', 4, 'X86 a\n{}\nP0 | P1 ;\nNOP ;\nexists x=0'],
  ['";" after the column of P0', 4, one('NOP | NOP')],
  ['movnti is unknown, or is not modelled', 5, att('nop; movnti %eax,(x)')],
  ['no form with the destination memory and the source memory', 4, one('MOV [x],[y]')],
  ['LOCK goes only with', 4, one('LOCK MOV [x],$1')],
  ['differ in size', 4, att('movq (x),%eax')],
  ['256 does not fit in 8 bits', 4, att('movb $256,(x)')],
  ['%eax is not Intel syntax', 4, one('movl (x),%eax')],
  ['EAX is not AT&T syntax', 4, att('MOV EAX,[x]')],
  ['%xmm0 is not a general-purpose register', 4, att('movq %xmm0,(x)')],
  ['register, but found "EXA"', 4, one('MOV EXA,$1')],
  ['no label away', 4, one('JMP away')],
  ['two labels here', 5, one('here:; here:')],
  ['mixed-size stores', 5, att('movl $1,(x); movb $1,(x)')],
  ['past the end of x', 4, att('movq $1,(x)', 'int x')],
  ['address 0x0', 4, one('MOV EAX,[EBX]')],
  ['XEND can run outside', 4, one('XEND')],
  ['can end inside this transaction', 4, one('XBEGIN out; out:')],
  ['expected a final condition', 4, compose(['NOP'], '')],
  ['EAX needs its thread', 5, compose(['NOP'], 'exists EAX=0')],
  ['expected a register', 5, compose(['NOP'], 'exists 0:EZX=0')],
  ['nothing more after', 5, compose(['NOP'], 'exists (x=0) (x=1)')],
  ['nested more than', 5, compose(['NOP'], `exists ${'('.repeat(100_000)}`)],
])('refuses with "%s" at line %i', (cause, line, text) => {
  expect(() => run(text)).toThrow(expect.objectContaining({ line, message: expect.stringContaining(cause) }));
});
