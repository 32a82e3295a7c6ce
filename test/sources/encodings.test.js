import { Readable } from 'node:stream';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { readTable } from '../../src/index.ts';
import { csv, diff, newStore, rows } from '../support/index.js';

const table = (words) => rows(...words.split('|').map((word, i) => `k${i},2024-01-01,${word}`));

test.for([
  ['windows-1252', 'Zürich'],
  ['windows-1252', 'ÄÖÜ'],
  ['windows-1252', 'Çà'],
  ['windows-1252', 'Muñoz-Björkå|Nuñèzö'],
  ['windows-1252', 'Café|5 €|l’été|Größe|São Paulo|Tromsø|£5|20 °C|à Paris'],
  ['windows-1252', 'Åland|Curaçao|Côte d’Ivoire|Réunion|ÉCOLE|Reykjavík'],
  ['windows-1250', 'Łódź|Kraków|Gdańsk|Białystok|Poznań'],
  ['windows-1250', 'Plzeň|České Budějovice|Příbram|Žďár'],
  ['iso-8859-2', 'Świdnica|Dąbrowa|Łódź|Częstochowa'],
  ['windows-1254', 'İstanbul|Şanlıurfa|Muğla|Çanakkale'],
  ['windows-1257', 'Rīga|Šiauliai|Panevėžys|Liepāja'],
  ['windows-1251', 'Москва|Санкт-Петербург|Казань'],
  ['koi8-r', 'Москва|Санкт-Петербург|Казань'],
  ['cp866', 'Москва|Санкт-Петербург|Казань'],
  ['windows-1253', 'Αθήνα|Θεσσαλονίκη|Πάτρα'],
  ['windows-1255', 'ירושלים|תל אביב|חיפה'],
  ['windows-1256', 'القاهرة|الرياض|بيروت'],
  ['windows-874', 'กรุงเทพมหานคร|เชียงใหม่|ขอนแก่น'],
  ['shift_jis', '東京都|大阪府|さいたま市|ソフト'],
  ['euc-jp', '東京都|大阪府|さいたま市|ソフト'],
  ['gb18030', '北京市|上海市|广州市|深圳市'],
  ['big5', '台北市|高雄市|新竹縣|台中市'],
  ['euc-kr', '서울특별시|부산광역시|대구|인천'],
])('%s is guessed from %s, and the guess is told', async ([encoding, words]) => {
  const result = await diff(table(words), csv(iconv.encode(table(words), encoding)));
  expect(result).toMatchObject({
    status: 'unchanged',
    warnings: [expect.stringContaining(`is ${encoding}, which reads`)],
  });
});

test('a named encoding is obeyed, then preferred, but never put before valid UTF-8', async () => {
  const store = newStore();
  const bytes = iconv.encode(table('Plzeň'), 'cp1250');
  await store.snapshot(csv(bytes), { encoding: 'cp1250' });
  expect(await store.stored()).toBe(table('Plzeň'));
  for (const again of [bytes, table('Plzeň')])
    expect(await store.snapshot(csv(again))).toMatchObject({ status: 'unchanged', warnings: [], commits: [] });
});

test.for(['utf-8', 'utf-16le', 'utf-16be'])('%s characters survive being split across chunks', async (encoding) => {
  const value = `x${'😀'.repeat(600_000)}`;
  const bytes = iconv.encode(`ab\n${value}\n`, encoding, { addBOM: true });
  const chunks = Array.from({ length: Math.ceil(bytes.length / 1001) }, (_, i) =>
    bytes.subarray(i * 1001, (i + 1) * 1001),
  );
  expect(await readTable(Readable.from(chunks)).toRows()).toEqual([{ ab: value }]);
});

test.for([
  [
    Buffer.concat([Buffer.from('a\nété\nété\n'), Buffer.from('\xe9\n', 'latin1')]),
    {},
    'line 4: the byte 0xe9 is not UTF-8',
  ],
  [Buffer.from('a\n\xe9\n', 'latin1'), { encoding: 'utf-8' }, 'line 2: the byte 0xe9 is not UTF-8'],
  [Buffer.from('\ufeffa\nb\n', 'utf16le').subarray(0, -1), {}, 'line 2: the file ends inside a character'],
  ['a\nb\n', { encoding: 'klingon' }, '--encoding "klingon" is not known'],
])('bad text is refused: %#', async ([bytes, options, message]) => {
  await expect(csv(bytes, options).toRows()).rejects.toThrow(message);
});
