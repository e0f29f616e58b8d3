const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** A number as people type it, such as ` 32_000 `. NaN if it is none. */
export function toNumber(input: unknown): number {
  const text = String(input)
    .trim()
    .replace(/(?<=\d)_(?=\d)/g, '');
  return DECIMAL.test(text) ? Number(text) : NaN;
}

/** The same for a whole number. `20.000` is none, since much of the world means twenty thousand by it. */
export function toWholeNumber(input: unknown): number {
  const value = /^\s*0x[\da-f]+\s*$/i.test(String(input)) ? Number(input) : toNumber(input);
  return Number.isInteger(value) && !/^\s*[1-9]\d{0,2}\.\d{3}\s*$/.test(String(input)) ? value : NaN;
}
