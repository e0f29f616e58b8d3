import { InputError } from './errors.ts';

/** Each name with its list, still as text: only the parameter knows its type. */
export type SettingTexts = Record<string, string>;

/** Reads one `name=list`, and adds it to the earlier ones. `where` says where the user typed it. */
export function addSetting(where: string, text: string, earlier: SettingTexts = {}): SettingTexts {
  const [, name, list] = /^\s*([^=\s]+)\s*=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InputError(`${where} is written NAME=LIST, as in delay=0,500, and not as "${text}".`);
  if (Object.hasOwn(earlier, name))
    throw new InputError(`${where} ${name} is given twice. List its values with commas.`);
  return { ...earlier, [name]: list };
}
