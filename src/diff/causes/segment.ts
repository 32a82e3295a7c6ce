import { perPeriod } from '../../table/row-periods.js';
import { DATE_COLUMN, type Table } from '../../table/table.js';
import { UNDATED } from '../../values/dates/periods.js';
import { type Candidate, sizeOf } from './candidates.js';
import { Census, HIT, OTHER, type Trait, traitReader, traitsOf, UNTOUCHED } from './census.js';
import { choose, type Question } from './choose.js';
import { type Population, SAMPLED_ROWS } from './population.js';
import { FEWEST_ROWS, type Finding, type Rows } from './types.js';

export interface Segment extends Pick<Finding, 'where' | 'rows' | 'of'> {
  /** Which of the hits are in it, as positions among them. Null for all. */
  inside: Uint32Array | null;
  /** Undefined for all rows. */
  has: Test | undefined;
}

/** Up to here, counting all rows costs little more than a sample. */
const FEW_ROWS = 3 * SAMPLED_ROWS;
/** With so many hits, a segment that has next to no exception is not worth refining. */
const [MANY_HITS, FEW_EXCEPTIONS] = [20_000, 0.002];

type Test = (table: Table, row: number) => boolean;

function eachUntouched(
  { isUntouched }: Question,
  population: Population,
  tables: () => Iterable<Table>,
  visit: (table: Table, row: number) => void,
  isWanted?: Test,
): void {
  if (isUntouched === null) return;
  for (const table of tables())
    for (let row = 0; row < table.length; row++)
      if ((isWanted?.(table, row) ?? true) && isUntouched(table, row) && !population.isLater(table, row))
        visit(table, row);
}

/** Null if samples leave no segment standing, so that no pass over all rows is needed. */
function chooseBySample(traits: Trait[], question: Question, population: Population): Candidate | null {
  const census = new Census(traits, population.zone);
  const { table: sample, weight, unseen } = population.sample();
  census.addRows(question.hits, HIT, SAMPLED_ROWS);
  if (question.others) census.addRows(question.others, OTHER, SAMPLED_ROWS);
  eachUntouched(
    question,
    population,
    () => [sample],
    (table, row) => census.add(table, row, UNTOUCHED, weight),
  );
  const doubt = weight > 1 ? Math.min(weight, question.hits.rows.length / 4) : 0;
  return choose(census, question, population.length, unseen, doubt);
}

function chooseExactly(traits: Trait[], question: Question, population: Population): Candidate | null {
  const census = new Census(traits, population.zone);
  census.addRows(question.hits, HIT);
  if (question.others) census.addRows(question.others, OTHER);
  eachUntouched(
    question,
    population,
    () => population.tables(),
    (table, row) => census.add(table, row, UNTOUCHED, 1),
  );
  return choose(census, question, population.length);
}

const traitsIn = (set: number, traits: readonly Trait[]): Trait[] => traits.filter((_, i) => (set & (1 << i)) !== 0);

/** Undefined for all rows. */
function testOf({ sets, days }: Candidate, traits: readonly Trait[], { zone }: Population): Test | undefined {
  if (sets.length === 0 && !days) return undefined;
  const [first, second] = sets.map((set) => traitReader(traitsIn(set, traits))) as (
    ReturnType<typeof traitReader> | undefined
  )[];
  const isInRange = days && perPeriod('day', zone, (day) => day !== UNDATED && day >= days.first && day <= days.last);
  return (table, row) => first?.(table, row) !== 0 && second?.(table, row) !== 0 && (isInRange?.(table, row) ?? true);
}

function positionsIn({ table, rows }: Rows, isInside: Test | undefined): Uint32Array | null {
  if (isInside === undefined) return null;
  const positions = new Uint32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (isInside(table, rows[i])) positions[count++] = i;
  return count === rows.length ? null : positions.subarray(0, count);
}

function whereOf({ sets, days }: Candidate, traits: readonly Trait[], { columns }: Table): Segment['where'] {
  const where = sets.map((set): [string, string | string[]] => {
    const own = traitsIn(set, traits);
    const values = own.map(({ value }) => value).sort();
    return [columns[own[0].column], values.length > 1 ? values : values[0]];
  });
  return Object.fromEntries(days ? [...where, [DATE_COLUMN, days.label]] : where);
}

function countIn(population: Population, isInside: Test | undefined): number {
  if (isInside === undefined) return population.length;
  let count = 0;
  for (const table of population.tables())
    for (let row = 0; row < table.length; row++) if (isInside(table, row)) count++;
  return count;
}

/** Counts only the rows of a segment that samples chose. Null if it has more than a few exceptions. */
function confirmed(
  likely: Candidate,
  traits: readonly Trait[],
  question: Question,
  population: Population,
): Segment | null {
  const { hits, others } = question;
  const isInside = testOf(likely, traits, population);
  const inside = positionsIn(hits, isInside);
  const rows = (inside ?? hits.rows).length;
  let exceptions = others ? (positionsIn(others, isInside) ?? others.rows).length : 0;
  // Counting the segment's rows is quicker than looking each up, and often shows that none is left.
  if (question.areLate || countIn(population, isInside) > rows + exceptions)
    eachUntouched(
      question,
      population,
      () => population.tables(),
      () => exceptions++,
      isInside,
    );
  return exceptions > rows * FEW_EXCEPTIONS
    ? null
    : { where: whereOf(likely, traits, hits.table), rows, of: rows + exceptions, inside, has: isInside };
}

/** The segment that best tells these rows from the rest; null if chance could have picked them. Its counts are exact. */
export function findSegment(question: Question, population: Population): Segment | null {
  const { hits } = question;
  if (hits.rows.length < Math.min(FEWEST_ROWS, question.partly.fewest)) return null;
  const traits = traitsOf(hits, population, question.except ?? []);
  const likely = population.length > FEW_ROWS ? chooseBySample(traits, question, population) : undefined;
  if (likely === null) return null;
  // A sample cannot tell where a range ends.
  const isSure = likely && !likely.days && hits.rows.length > MANY_HITS && likely.count[UNTOUCHED] === 0;
  const quick = isSure ? confirmed(likely, traits, question, population) : null;
  if (quick) return quick;
  const chosen = chooseExactly(traits, question, population);
  if (chosen === null) return null;
  const [rows, of] = [chosen.count[HIT], sizeOf(chosen.count)];
  const has = testOf(chosen, traits, population);
  const inside = rows === hits.rows.length ? null : positionsIn(hits, has);
  return { where: whereOf(chosen, traits, hits.table), rows, of, inside, has };
}

export const pick = (list: Uint32Array, { inside }: Segment): Uint32Array => inside?.map((i) => list[i]) ?? list;

export const placeOf = ({ where, rows, of }: Segment): Pick<Finding, 'where' | 'rows' | 'of'> => ({ where, rows, of });
