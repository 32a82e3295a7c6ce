export const numbers = (values, missing = 0) => ({
  kind: 'numeric',
  values: Float64Array.from(values).sort(),
  missing,
});

export const categories = (counts, missing = 0) => ({
  kind: 'categorical',
  counts: new Map(Object.entries(counts)),
  missing,
});

export const normal = (random) => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

export function draw(count, next) {
  const values = new Float64Array(count);
  for (let i = 0; i < count; i++) values[i] = next(i);
  return values;
}
