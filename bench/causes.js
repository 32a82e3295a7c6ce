// How often the causes of planted faults are found, and claimed where there are none.
// usage: causes.js [TABLES_FOR_EACH_FAULT] [FIRST_SEED]
import { Readable } from 'node:stream';
import { diffTables, readTable } from '../dist/index.js';
import { FAULTS, isFound, PAIRS, plant, scatter, toCsv } from '../test/diff/causes/planted.js';

const [tables = 100, firstSeed = 3_000_000] = process.argv.slice(2).map(Number);

const read = (rows) => readTable(Readable.from([toCsv(rows)]), { name: 'made-up.csv' });
const causesIn = async ({ before, after }) => (await diffTables({ before: read(before), after: read(after) })).causes;

let seed = firstSeed;
for (const [title, sets] of [
  ['One fault', Object.keys(FAULTS).map((kind) => [kind])],
  ['Two faults', PAIRS],
]) {
  let right = 0;
  for (const kinds of sets) {
    let own = 0;
    for (let i = 0; i < tables; i++) {
      const { trial, faults } = plant(seed++, kinds);
      const causes = await causesIn(trial);
      if (faults.every((fault) => isFound(trial, fault, causes))) own++;
    }
    console.log(`  ${kinds.join(' and ')}: ${own} of ${tables}`);
    right += own;
  }
  console.log(`${title}: the right kind and segment in ${right} of ${sets.length * tables}`);
}

for (const [title, sizeOf] of [
  ['Random edits', () => undefined],
  ['Random edits in 12 to 150 rows', (i) => 12 + (i % 139)],
]) {
  const claims = { any: 0, patterns: 0 };
  for (let i = 0; i < tables * 20; i++) {
    const causes = await causesIn(scatter(seed++, sizeOf(i)));
    if (causes.length > 0) claims.any++;
    if (causes.some(({ kind }) => kind !== 'single-row')) claims.patterns++;
  }
  console.log(`${title}: a cause in ${claims.any} of ${tables * 20}; other than a single row, in ${claims.patterns}`);
}
