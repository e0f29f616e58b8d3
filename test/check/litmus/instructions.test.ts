import { expect, it } from 'vitest';
import { compose, statesOf } from './compose.ts';

function expectFinal(header, initial, code, state) {
  const text = compose([code], `locations [${Object.keys(state).join(';')}]`, { header, initial });
  expect(statesOf(text)).toEqual([state]);
}

it.each([
  ['x=6', 'ADD [x],3; SUB [x],1; OR [x],0x11; AND [x],13; XOR [x],3; DEC [x]', { x: 9 }],
  ['x=5; y=5', 'LOCK NEG [x]; NOT [y]', { x: -5, y: -6 }],
  ['x=1; 0:EAX=2; 0:EBX=3', 'XCHG EAX,[x]; XCHG EAX,EBX', { x: 2, '0:EAX': 3, '0:EBX': 1 }],
  ['x=1; 0:EAX=2; 0:EBX=3', 'LOCK XADD [x],EAX; XADD EBX,EBX', { x: 3, '0:EAX': 1, '0:EBX': 6 }],
  ['x=1; 0:EAX=1; 0:EBX=3', 'LOCK CMPXCHG [x],EBX; SETE CL', { x: 3, '0:EAX': 1, '0:ECX': 1 }],
  ['x=1; 0:EAX=2; 0:EBX=3', 'LOCK CMPXCHG [x],EBX; SETE CL', { x: 1, '0:EAX': 1, '0:ECX': 0 }],
  ['x=-1; y=4', 'ADD [x],1; INC EDX; CMOVC EAX,[y]; CMOVNC EBX,[y]; SETNB ECX', { '0:EAX': 4, '0:EBX': 0, '0:ECX': 0 }],
  ['0:EAX=0x11223344', 'MOV AH,0xff; MOV BL,AL; INC AX', { '0:EAX': 0x1122_ff45, '0:EBX': 0x44, '0:AL': 0x45 }],
  ['x=0x1234', 'mov byte ptr [x+1], 0x56; mov ax, word ptr [x]', { x: 0x5634, '0:EAX': 0x5634 }],
  ['x=7; p=x; 0:ESI=p', 'MOV EDI,[ESI]; MOV EAX,[EDI]; MOV [ESI],$y', { '0:EDI': 'x', '0:EAX': 7, p: 'y' }],
  ['int t[3]={4,5,6}; 0:ECX=2', 'MOV EAX,[t+ECX*4]; LEA EBX,[t+8]; MOV [EBX-4],EAX', { 't[1]': 6, '0:EBX': 't[2]' }],
  ['x=1', 'INC x; MOV EAX,x; MOV y,EAX', { y: 2 }],
  ['%a=x; 0:%b=2', 'MOV [%a],%b', { x: 2 }],
])('from { %s } runs %s', (initial, code, state) => expectFinal('X86', initial, code, state));

it.each([
  ['x=9', 'movl (x),%eax; subl $2,%eax; movl %eax,y(%rip); lock incl y', { '0:rax': 7, y: 8 }],
  ['uint64_t x=0xffffffff', 'lock addq $1,(x); movq (x),%r8; movl (x),%r9d', { '0:r8': 2 ** 32, '0:r9': 0 }],
  ['uint64_t x; uint64_t 0:rax=-1', 'xchgq %rax,(x)', { x: '18446744073709551615', '0:rax': 0 }],
  ['uint64_t 0:rax=-1; uint64_t 0:rbx=0x100000000', 'incl %ebx; movl %eax,%eax', { '0:rax': 2 ** 32 - 1, '0:rbx': 1 }],
  ['x=-2', 'movl (x),%eax; decl (x)', { '0:rax': -2, x: -3 }],
  ['unsigned char x=255', 'incb (x); setz %al', { x: 0, '0:rax': 1 }],
  [
    'long t[2]; int *p=&t; 0:rcx=1',
    'movq (p),%rbx; movq $3,(%rbx,%rcx,8); movq 8(%rbx),%rax',
    { 't[1]': 3, '0:rax': 3 },
  ],
  ['0:rbx=5', 'lock cmpxchgl %ebx,(x); lock cmpxchgl (y),%ebx', { x: 5, y: 5 }],
])('from { %s } runs %s in AT&T syntax', (initial, code, state) => expectFinal('X86_64', initial, code, state));

it.each([
  [1, 1, 'e ae be ge le ns no'],
  [1, 2, 'ne b be l le s no'],
  [-1, 1, 'ne ae a l le s no'],
  [1, -1, 'ne b be ge g ns no'],
  [-(2 ** 31), 1, 'ne ae a l le ns o'],
])('after comparing %i with %i jumps on %s', (a, b, taken) => {
  const jumps = (code) =>
    statesOf(compose([`MOV EAX,${a}; CMP EAX,${b}; J${code} on; INC [x]; on:`], 'exists x=0'))[0].x === 0;
  expect('e ne b ae be a l ge le g s ns o no'.split(' ').filter(jumps).join(' ')).toBe(taken);
});
