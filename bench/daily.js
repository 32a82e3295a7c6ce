import { readFileSync } from 'node:fs';

/** The table on each following day, changed as the standard workload changes it. */
export function* dailyVersions(files, days) {
  const [header, ...first] = readFileSync(files.before, 'utf8').trimEnd().split('\n');
  let lines = first;
  let state = 7;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const dayAfter = (day) => new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);
  let made = 0;
  const newRow = (day) => {
    const key = (Math.imul(files.rows + made++, 2654435761) >>> 0).toString(16).padStart(8, '0');
    return `bk_${key},${dayAfter(day)},${first[Math.floor(random() * first.length)].slice(23)}`;
  };

  for (let day = 0; day < days; day++) {
    const expected = { ...files.expected, modified: 0, deleted: 0 };
    lines = lines.flatMap((line) => {
      const fate = random();
      if (fate >= 0.0012) return line;
      expected[fate < 0.0002 ? 'deleted' : 'modified']++;
      return fate < 0.0002 ? [] : line.replace(/[^,]+$/, (amount) => (Number(amount) + 1 + random() * 200).toFixed(2));
    });
    for (let i = 0; i < expected.added; i++) lines.push(newRow(Math.floor(random() * 730)));
    for (let i = 0; i < expected.newRows; i++) lines.push(newRow(730 + day));
    yield { expected, csv: `${header}\n${lines.join('\n')}\n` };
  }
}
