import { expect, it } from 'vitest';
import { PAGES, read } from '../pages.ts';
import { follow } from './follow.ts';

it.each(PAGES)('%s does what it says', (page) => follow(page, read(page)), 300_000);

const block = (language, text) => `\`\`\`${language}\n${text}\n\`\`\`\n\n`;

it.each([
  ['exited with 2', block('sh', 'npm run -s biglock -- fuzz --nonsense')],
  ['exited with 0', block('sh', 'true # exits 1')],
  ['npm run gone', block('sh', 'npm run gone')],
  ['lacks "b"', `${block('sh', 'echo a')}<!-- output -->\n\n${block('text', 'a\nb')}`],
  ['does not have this', block('ts', '// index.ts\nexport const gone = 1;')],
  ['does not apply', `${block('yaml', '# a.yaml\na: 1')}<!-- file: a.yaml -->\n\n${block('diff', '-a: 2')}`],
  ['TS2322', block('ts', "// a.ts\nexport const a: number = '';")],
])('a page that is wrong fails with: %s', async (message, markdown) => {
  await expect(follow('page.md', markdown)).rejects.toThrow(message);
});
