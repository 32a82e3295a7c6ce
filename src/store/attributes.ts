import picomatch from 'picomatch';
import type { AttributeFile } from './store.js';

// The rules are those of gitattributes(5). Git cannot be asked: a store may be bare, on another branch, or on GitHub.

const LINE = /^\s*(?:"((?:[^"\\]|\\.)*)"|([^\s#]\S*))\s+(.*)$/s;
const MACRO = '[attr]';
const GLOB = { dot: true, nobrace: true, noextglob: true, nonegate: true, posix: true, strictSlashes: true };

export interface Filter {
  name: string;
  /** The file whose line sets it. */
  source: AttributeFile;
}

function unquote(text: string): string {
  const bytes = Buffer.from(text)
    .toString('latin1')
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : code === 't' ? '\t' : code,
    );
  return Buffer.from(bytes, 'latin1').toString();
}

function linesOf({ text }: AttributeFile): { pattern: string; attributes: string[] }[] {
  return text
    .replace(/^\ufeff/, '')
    .split(/\r?\n/)
    .flatMap((line) => {
      const [, quoted, bare, rest] = LINE.exec(line) ?? [];
      return rest === undefined ? [] : { pattern: bare ?? unquote(quoted), attributes: rest.trim().split(/\s+/) };
    });
}

/** Unlike in .gitignore, a pattern for a folder does not reach the files in it, and none can be negated. */
function matcher(pattern: string, nocase = false): (path: string) => boolean {
  if (pattern === '' || pattern.startsWith('!') || pattern.endsWith('/')) return () => false;
  // To Git these are ordinary characters, and two stars span folders only as a whole segment.
  const glob = pattern
    .replace(/^\//, '')
    .replace(/\\.|[()|+@]/g, (found) => (found.length > 1 ? found : `\\${found}`))
    .replace(/(?<=[^/*])\*{2,}|\*{2,}(?=[^/*])/g, '*');
  const isMatch = picomatch(glob, { ...GLOB, nocase });
  return (path) => isMatch(pattern.includes('/') ? path : path.slice(path.lastIndexOf('/') + 1));
}

/** Tells which filter a path has. `files` run from the weakest to the strongest. */
export function filterLookup(files: readonly AttributeFile[]): (path: string) => Filter | null {
  const lines = files.flatMap((source) => linesOf(source).map((line) => ({ ...line, source })));
  const macros = new Map(
    lines
      .filter(({ pattern, source }) => pattern.startsWith(MACRO) && source.folder === '')
      .map(({ pattern, attributes }) => [pattern.slice(MACRO.length), attributes]),
  );
  const rules = lines
    .filter(({ pattern }) => !pattern.startsWith(MACRO))
    .map((line) => ({ ...line, matches: matcher(line.pattern, line.source.ignoresCase) }))
    .reverse();
  return (path) => {
    const decided = new Set<string>();
    // The last word on each attribute stands, and a macro counts only if that word sets it.
    const find = (attributes: readonly string[]): string | undefined => {
      for (const attribute of attributes.toReversed()) {
        const name = attribute.replace(/^[-!]|=.*/g, '');
        if (name === 'filter') return /^filter=(.*)/.exec(attribute)?.[1] ?? '';
        const found = !decided.has(name) && decided.add(name) ? find(macros.get(attribute) ?? []) : undefined;
        if (found !== undefined) return found;
      }
      return undefined;
    };
    for (const { source, attributes, matches } of rules) {
      const name = path.startsWith(source.folder) && matches(path.slice(source.folder.length)) && find(attributes);
      if (typeof name === 'string') return name === '' ? null : { name, source };
    }
    return null;
  };
}
