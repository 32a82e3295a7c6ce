// Starting processes is most of what the tests cost. So `npm test` runs a sample of each check that has many costly
// cases, and `npm run test:sweeps` runs the rest.
import { describe, test } from 'vitest';

/** Options for a test that has no short form, and runs only with the sweeps. */
export const SWEEP = { tags: ['sweep'] };

const sampled =
  (register) =>
  (cases, sample = 1) =>
  (name, check) => {
    const inSample = cases.slice(0, sample).length;
    cases.forEach((each, i) => register([each], name.replace('%#', i), i < inSample ? {} : SWEEP, check));
  };

export const sweep = {
  /** `test.each`, `test.for` and `describe.each`. `npm test` runs `cases.slice(0, sample)`: by default, the first. */
  each: sampled((cases, ...rest) => test.each(cases)(...rest)),
  for: sampled((cases, ...rest) => test.for(cases)(...rest)),
  describe: sampled((cases, ...rest) => describe.each(cases)(...rest)),
  /** A property or a loop, given how many runs to make: `few` in `npm test`, and `many` as a sweep. */
  runs: (few, many) => (name, check) => sweep.each([few, many])(`${name} (%i runs)`, check),
};
