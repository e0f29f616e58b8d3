import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { FIRST_ADDRESS, MAX_MEMORY_BYTES, Memory } from '../../machine/memory.ts';
import { array, pointer, struct, word } from '../../machine/struct.ts';
import { InputError } from '../../support/errors.ts';
import { Cell, runAlone, withCells } from '../support/machine.ts';

const Node = struct('node', { next: pointer('node', 'sync'), keys: array(2, word()), size: word() }, { align: 16 });

describe('structs', () => {
  it('lays fields out in order, a word each', () => {
    expect(Node.layout.fields.map(({ name, offset }) => `${name}@${offset}`)).toEqual([
      'next@0',
      'keys[0]@4',
      'keys[1]@8',
      'size@12',
    ]);
    expect(Node.layout.bytes).toBe(16);
    expect(Node.next).toMatchObject({ struct: 'node', guard: 'sync', isPointer: true });
    expect(Node.size).toMatchObject({ guard: 'locked', isPointer: false });
  });

  it('refuses a field called layout', () => {
    expect(() => struct('bad', { layout: word() })).toThrow(/"layout" cannot be the name of a field/);
  });

  it('makes a field of the wrong struct a type error', () => {
    const file = fileURLToPath(new URL('wrong-struct.fixture.ts', import.meta.url));
    const options = { strict: true, module: 'nodenext', lib: ['es2022'], types: [], allowImportingTsExtensions: true };
    const program = ts.createProgram([file], ts.convertCompilerOptionsFromJson(options, '.').options);
    const source = program.getSourceFile(file);
    const lines = source.text.split('\n');
    const refused = program
      .getSemanticDiagnostics(source)
      .map(({ start }) => lines[source.getLineAndCharacterOfPosition(start).line]);
    expect(refused).toEqual(lines.filter((line) => line.endsWith('// refused')));
    expect(refused).toHaveLength(4);
  });
});

describe('allocation', () => {
  it.each([
    ['a line each, by default', Cell, 64, {}, 64],
    ["the machine's line", Cell, 32, {}, 32],
    ["the struct's own alignment", Node, 64, {}, 16],
    ['an alignment given at the place', Node, 64, { align: 'line' }, 64],
  ])('spaces structs by %s', (_, type, lineBytes, placement, stride) => {
    const [first, second] = new Memory(lineBytes).allocateArray(type, 2, placement);
    expect([first, second - first]).toEqual([FIRST_ADDRESS, stride]);
  });

  it('keeps its contents when it grows', () => {
    const { memory, cells, valueOf } = withCells();
    memory.write(cells[0], Cell.value, 7);
    const last = memory.allocateArray(Cell, 1000).at(-1);
    expect([valueOf(cells[0]), valueOf(last)]).toEqual([7, 0]);
  });

  it('names what does not fit', () => {
    const allocate = () => new Memory().allocateBlock(Node, MAX_MEMORY_BYTES / 16, 'forest', 16);
    expect(allocate).toThrow(InputError);
    expect(allocate).toThrow(/256 MiB; forest does not fit/);
  });
});

describe('names of addresses', () => {
  const { memory, cells } = withCells();
  const nodes = [memory.allocate(Node), memory.allocate(Node), memory.allocate(Node, { name: 'root' })];

  it.each([
    [nodes[0], 'node#0.next'],
    [nodes[1] + 8, 'node#1.keys[1]'],
    [nodes[2] + 12, 'root.size'],
    [cells[1] + 4, 'cell[1].other'],
    [cells[1] + 32, 'cell[1]+0x20'],
    [0, 'null'],
    [0xabc0, '0xabc0'],
  ])('%i is %s', (address, name) => {
    expect(memory.describe(address)).toBe(name);
  });

  it('names a word of an object made at run time by the field that reached it', () => {
    expect(memory.describe(cells[0] + 16 + Node.size.offset, Node.size)).toBe('cell[0]+0x10.size');
  });
});

describe('words', () => {
  it('a store returns nothing, whatever was loaded before', () => {
    const { memory, cells } = withCells();
    const returned = runAlone(memory, function* (cpu) {
      yield* cpu.load(cells[0], Cell.value);
      return yield* cpu.store(cells[0], Cell.value, 1);
    });
    expect(returned).toBeUndefined();
  });

  it.each([
    ['exchange', [7], 7],
    ['fetchAdd', [2], 7],
    ['fetchAdd', [-6], 0xffff_ffff],
    ['fetchAdd', [0xffff_fffc], 1],
    ['compareExchange', [5, -1], 0xffff_ffff],
    ['compareExchange', [4, 7], 5],
  ])('%s(%j) on 5 returns it and leaves %i', (instruction, operands, left) => {
    const { memory, cells, valueOf } = withCells();
    memory.write(cells[0], Cell.value, 5);
    expect(runAlone(memory, (cpu) => cpu[instruction](cells[0], Cell.value, ...operands))).toBe(5);
    expect(valueOf(cells[0])).toBe(left);
  });
});
