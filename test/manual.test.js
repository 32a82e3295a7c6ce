import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { COMMAND, ROOT, scratch } from './support/index.js';

const PAGES = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

const blocksOf = (page) => marked.lexer(readFileSync(join(ROOT, page), 'utf8')).filter(({ type }) => type !== 'space');

function linksOf(page) {
  const links = [];
  marked.walkTokens(blocksOf(page), ({ href }) => void (href && !/^\w+:/.test(href) && links.push(href)));
  return links;
}

const anchorsOf = (page) =>
  blocksOf(page)
    .filter(({ type }) => type === 'heading')
    .map(({ text }) =>
      text
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );

/** Without what differs from run to run: commit ids and times. */
const steady = (text) => text.replace(/\b[0-9a-f]{7}\b/g, 'COMMIT').replace(/\d{4}-\d\d-\d\d \d\d:\d\d/g, 'TIME');

test.skipIf(process.platform === 'win32')('the commands of the guide print what it shows', () => {
  const options = { cwd: scratch(), env: { ...process.env, NODE: process.execPath, COMMAND }, encoding: 'utf8' };
  const run = (script) =>
    execFileSync('sh', ['-ec', `driftdb() { "$NODE" "$COMMAND" "$@" 2>&1; }\n${script}`], options);
  const verbs = [];
  for (const { lang, text } of blocksOf('docs/getting-started.md').filter(({ type }) => type === 'code')) {
    if (lang === 'sh') run(text);
    for (const [, command, shown] of `${text}\n`.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
      const [printed, expected] = [steady(run(command)), steady(shown).replace(/…\n$/, '')];
      expect(shown.endsWith('…\n') ? printed.slice(0, expected.length) : printed, command).toBe(expected);
      verbs.push(command.split(' ')[1]);
    }
  }
  expect(verbs).toEqual(expect.arrayContaining(['snapshot', 'review', 'explain']));
});

test.for(PAGES)('%s opens with what it is for and an example, and the README lists it', (page) => {
  expect(blocksOf(page).slice(0, 3)).toMatchObject([{ depth: 1 }, { type: 'paragraph' }, { type: 'code' }]);
  expect(linksOf('README.md')).toContain(page);
});

test.for(['README.md', ...PAGES])('every link in %s leads to a file and heading that exist', (page) => {
  const broken = linksOf(page).filter((link) => {
    const [file, anchor] = link.split('#');
    const target = file === '' ? page : join(dirname(page), file);
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});
