/** The positions of the `most` largest sizes, largest first and otherwise in order. Each is more than `above`. */
export function largest(sizes: ArrayLike<number>, most: number, above = -1): number[] {
  const top: number[] = [];
  let floor = above;
  for (let at = 0; at < sizes.length && most > 0; at++) {
    const size = Math.abs(sizes[at]);
    if (size <= floor) continue;
    top.splice(top.findLastIndex((other) => Math.abs(sizes[other]) >= size) + 1, 0, at);
    if (top.length > most) top.pop();
    if (top.length === most) floor = Math.abs(sizes[top[most - 1]]);
  }
  return top;
}
