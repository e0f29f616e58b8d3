import { checkCall } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import { unknownName } from '../support/names.ts';
import { describeWholeNumbers, parseWholeNumber, toNumber } from '../support/numbers.ts';

export type ParameterValue = number | string | boolean;

/** One setting of a workload or a scenario, which `--set` can change. */
export interface Parameter<Value extends ParameterValue = ParameterValue> {
  readonly description: string;
  readonly fallback: Value;
  /** The values that it takes, in words. */
  readonly accepts: string;
  /** Takes a value or its text. Returns undefined if it is not acceptable. */
  parse(input: ParameterValue): Value | undefined;
}

export type Parameters = Record<string, Parameter>;
export type ParameterValues<Of extends Parameters> = { [Name in keyof Of]: Of[Name]['fallback'] };

const FLAG_WORDS: Record<string, boolean> = {
  true: true,
  yes: true,
  on: true,
  1: true,
  false: false,
  no: false,
  off: false,
  0: false,
};

const cleaned = (input: ParameterValue): string => String(input).trim().toLowerCase();

function checkDeclaration(description: string, isDefault: boolean, example: string): void {
  checkCall(typeof description === 'string' && isDefault, 'a description and then the default', example);
}

/** The parameter types. */
export const parameter = {
  /** A whole number, by default from 0 to 1,000,000,000. */
  integer(description: string, fallback: number, { min = 0, max = 1e9 } = {}): Parameter<number> {
    checkDeclaration(description, typeof fallback === 'number', "parameter.integer('how many', 3)");
    const parse = (input: ParameterValue): number | undefined => parseWholeNumber(input, { min, max });
    return { description, fallback, accepts: describeWholeNumbers({ min, max }), parse };
  },

  /** A number from 0 to 1. */
  fraction(description: string, fallback: number): Parameter<number> {
    checkDeclaration(description, typeof fallback === 'number', "parameter.fraction('how often', 0.5)");
    const parse = (input: ParameterValue): number | undefined => {
      const value = toNumber(input);
      return value >= 0 && value <= 1 ? value : undefined;
    };
    return { description, fallback, accepts: 'a number from 0 to 1, such as 0.9', parse };
  },

  /** One of a few words. The first is the default. */
  choice<const Choice extends string>(description: string, choices: readonly Choice[]): Parameter<Choice> {
    checkCall(Array.isArray(choices), 'a description and then a list', "parameter.choice('how', ['fast', 'slow'])");
    const parse = (input: ParameterValue): Choice | undefined =>
      choices.find((choice) => cleaned(choice) === cleaned(input));
    return { description, fallback: choices[0], accepts: choices.join(', '), parse };
  },

  /** True or false. */
  flag(description: string, fallback = false): Parameter<boolean> {
    checkDeclaration(description, true, "parameter.flag('whether to wait', true)");
    const parse = (input: ParameterValue): boolean | undefined =>
      Object.hasOwn(FLAG_WORDS, cleaned(input)) ? FLAG_WORDS[cleaned(input)] : undefined;
    return { description, fallback, accepts: 'true, false', parse };
  },
};

/** Checks the given values and fills in the rest. Names may be in any letter case. */
export function resolveParameters<Of extends Parameters>(
  parameters: Of,
  given: Readonly<Record<string, ParameterValue>>,
): ParameterValues<Of> {
  const names = Object.keys(parameters);
  const bare = names.find((name) => typeof parameters[name]?.parse !== 'function');
  if (bare) throw new InputError(`Make the parameter ${bare} with a call, such as parameter.integer('how many', 3).`);
  const values = Object.fromEntries(names.map((name) => [name, parameters[name].fallback]));
  const set = new Set<string>();
  for (const [key, input] of Object.entries(given)) {
    const name = names.find((known) => cleaned(known) === cleaned(key));
    if (!name) throw unknownName('parameter', key, names);
    if (set.has(name)) throw new InputError(`${name} is set twice.`);
    set.add(name);
    const value = parameters[name].parse(input);
    if (value === undefined)
      throw new InputError(`"${input}" is no value for ${name}. It takes: ${parameters[name].accepts}.`);
    values[name] = value;
  }
  return values as ParameterValues<Of>;
}
