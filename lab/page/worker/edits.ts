import { parse } from '@babel/parser';
import type { File, Node } from '@babel/types';

export const parseTypeScript = (source: string): File =>
  parse(source, { sourceType: 'module', plugins: ['typescript'], allowReturnOutsideFunction: true });

export const startOf = (node: Node): number => node.start as number;
export const endOf = (node: Node): number => node.end as number;

/** Changes to a source text, by their positions in the original. Every line keeps its number. */
export class Edits {
  private readonly edits: { start: number; end: number; text: string }[] = [];

  constructor(private readonly source: string) {}

  replace(start: number, end: number, text: string): void {
    const lineBreaks = this.source.slice(start, end).replace(/[^\n]/g, '');
    this.edits.push({ start, end, text: text + lineBreaks });
  }

  /** Texts that are inserted at one position stay in the order of the calls. */
  insert(position: number, text: string): void {
    this.replace(position, position, text);
  }

  toString(): string {
    let result = '';
    let position = 0;
    for (const { start, end, text } of this.edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
      result += this.source.slice(position, start) + text;
      position = end;
    }
    return result + this.source.slice(position);
  }
}
