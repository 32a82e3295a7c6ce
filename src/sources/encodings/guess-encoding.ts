import { analyse } from 'chardet';
import iconv from 'iconv-lite';
import { ALPHABETS, CODE_PAGES, type CodePage } from './code-pages.js';

// Statistical detectors are trained on prose, and a table may have only three accented words. So each code page is
// first judged by whether its reading could be words at all, and chardet only breaks ties.

const WORDS = /[A-Za-z]*[^\0-\x7f](?:[^\0-\x7f]|[A-Za-z])*/g;
const PUNCTUATION = /[€£¥¢©®™°§«»“”‘’„–—…•·×±µ²³½¼¾¿¡ºª´№\u00a0\u3000-\u303f\uff01-\uff0f\uff1a-\uff1f]/g;
const SYMBOL_IN_WORD = /\p{L}[£¥¢©®™°§«»„•×±²³½¼¾¿¡№ºª€]+\p{L}|[£¥©®§½¼¾±]\p{Ll}|[a-z][£¥¢§±¿¡]/u;
const IDEOGRAPHS = /^[\p{sc=Han}\p{sc=Hangul}\u3040-\u30ff\uff10-\uff5a]+$/u;
const LATIN_NAME = /^(?!.*[^\0-\x7f]{4})(?:\p{Lu}?\p{Ll}+|\p{Lu}+)$/u;
const FEWEST_LETTERS = { latin: 1, ideographs: 2, alphabet: 4 };
const SAMPLE_WORDS = 400;

const beyondAscii = (text: string): string[] => [...text.replace(/[\0-\x7f]/g, '')];
const lower = (word: string): string => word.replaceAll('İ', 'ı').toLowerCase();
const fitsAlphabet = (letters: readonly string[]): boolean =>
  ALPHABETS.some((alphabet) => letters.every((letter) => alphabet.includes(letter)));

function isWord(word: string, { script }: CodePage): boolean {
  const letters = beyondAscii(lower(word));
  if (letters.length === 0) return true;
  if (script === 'ideographs') return IDEOGRAPHS.test(letters.join('')) && !/[a-z]/.test(word);
  if (/[^\p{L}\p{M}]|\p{Ll}(?![A-Z])\p{Lu}|[^\P{Ll}a-zß][A-Z]|\p{Lu}{2}[^\P{Ll}ß]/u.test(word)) return false;
  if (script === 'alphabet') return !/\p{sc=Latin}|^\p{M}|[ςךםןףץ]./u.test(word) && word.length > 1;
  return fitsAlphabet(letters) && !/[^\0-\x7f]{4}|^[^\0-\x7f]{2,}$|^[^aeiouyAEIOUY]*[ÿÐðþ]|[^aeiouy][ðÿ]/.test(word);
}

/** From 0 to 1: the share of the text's words that could be real, a little less for rare letters. */
function plausibility(text: string, page: CodePage): number {
  if (/[\ufffd\x80-\x9f]/.test(text)) return 0;
  const words = [...new Set(text.match(WORDS))];
  const real = words.filter(
    (word) => !SYMBOL_IN_WORD.test(word) && word.split(PUNCTUATION).every((part) => isWord(part, page)),
  );
  // A name may mix the letters of several languages.
  const names = page.script === 'latin' ? words.filter((word) => !real.includes(word) && LATIN_NAME.test(word)) : [];
  const letters = beyondAscii(lower(words.join('').replace(PUNCTUATION, '')));
  // A few bytes fit some alphabet by chance.
  if (page !== CODE_PAGES[0] && letters.length < FEWEST_LETTERS[page.script]) return 0;
  const usual = page.common
    ? letters.filter((letter) => page.common!.includes(letter)).length / (letters.length || 1)
    : 1;
  // Misread, one alphabet often comes out as all capitals of another, and Turkish as Icelandic without its vowels.
  const isOdd = page.common
    ? /\p{Lu}/u.test(words.join()) && !/\p{Ll}/u.test(words.join())
    : /[ýþð]/i.test(text) && !/[áéíóúæ]/i.test(text);
  return (
    ((real.length + 0.65 * names.length) / (words.length || 1)) * Math.min(1, 0.5 + usual * 0.65) * (isOdd ? 0.9 : 1)
  );
}

/** The cells that have bytes beyond ASCII. No code page has a comma or a semicolon inside a character. */
function sampleOf(bytes: Buffer): Buffer {
  const cells = new Set<string>();
  const isEnd = (at: number): boolean =>
    at < 0 || at >= bytes.length || bytes[at] < 32 || bytes[at] === 44 || bytes[at] === 59;
  for (let at = 0; at < bytes.length && cells.size < SAMPLE_WORDS; at++) {
    if (bytes[at] < 128) continue;
    let start = at;
    while (!isEnd(start - 1) && at - start < 40) start--;
    while (!isEnd(at) && (at - start < 400 || bytes[at] > 32)) at++;
    cells.add(bytes.toString('latin1', start, Math.min(at, start + 2000)));
  }
  return Buffer.from([...cells].join('\n'), 'latin1');
}

export interface Guess {
  encoding: string;
  /** A word as this encoding reads it, for a person to check. */
  example: string;
}

/** The likeliest code page, with `preferred` winning any tie. Null when none gives words. */
export function guessEncoding(bytes: Buffer, preferred: string | null): Guess | null {
  const sample = sampleOf(bytes);
  const isPreferred = (name: string): boolean =>
    preferred !== null && iconv.decode(sample, preferred) === iconv.decode(sample, name);
  if (
    preferred !== null &&
    !CODE_PAGES.some(({ name }) => isPreferred(name)) &&
    !/[\ufffd\x80-\x9f]/.test(iconv.decode(sample, preferred))
  )
    return { encoding: preferred, example: '' };
  const confidence = new Map(analyse(sample).map((match) => [match.name.toLowerCase(), match.confidence / 100]));
  const judged = CODE_PAGES.map((page) => {
    const text = iconv.decode(sample, page.name);
    const plausible = plausibility(text, page);
    const tieBreak = page.script === 'ideographs' ? ((confidence.get(page.name) ?? 0) - 0.5) * 0.1 : 0;
    const prior = isPreferred(page.name) ? 0.15 : page === CODE_PAGES[0] ? 0.05 : 0;
    return {
      encoding: page.name,
      example: text.match(WORDS)?.[0] ?? '',
      plausible,
      score: plausible + tieBreak + prior,
    };
  });
  const best = judged.reduce((a, b) => (b.score > a.score ? b : a));
  if (best.plausible < 0.6) return null;
  return { encoding: isPreferred(best.encoding) ? preferred! : best.encoding, example: best.example };
}
