export const LAST_MS = 8.64e15;

/** With no zone, since only the column knows whether it has one. */
export function timestampText(count: bigint, perSecond: bigint): string {
  const rest = ((count % perSecond) + perSecond) % perSecond;
  const ms = Number((count - rest) / perSecond) * 1000;
  if (Math.abs(ms) > LAST_MS) return ms > 0 ? 'infinity' : '-infinity';
  const fraction = String(rest + perSecond)
    .slice(1)
    .replace(/0+$/, '');
  return new Date(ms).toISOString().slice(0, -5) + (fraction && `.${fraction}`);
}

/** The shortest decimal that is this 32-bit float: 0.1, where its double prints 0.10000000149011612. */
export function float32Text(value: number): string {
  let digits = 1;
  while (digits < 9 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return String(Number(value.toPrecision(digits)));
}
