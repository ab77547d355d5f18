/** Where each of several runs starts, if they lie end to end. One more entry gives the total. */
export function startsOf(sizes: ArrayLike<number>): Int32Array {
  const starts = new Int32Array(sizes.length + 1);
  for (let index = 0; index < sizes.length; index++)
    starts[index + 1] = starts[index] + sizes[index];
  return starts;
}

/** The positions in `keys` that hold key k are `members[starts[k]]` up to `members[starts[k + 1]]`. */
export function groupBy(
  keys: ArrayLike<number>,
  keyCount: number,
): { starts: Int32Array; members: Int32Array } {
  const sizes = new Int32Array(keyCount);
  for (let index = 0; index < keys.length; index++) sizes[keys[index]]++;
  const starts = startsOf(sizes);
  const members = new Int32Array(keys.length);
  for (let index = keys.length - 1; index >= 0; index--) {
    members[starts[keys[index]] + --sizes[keys[index]]] = index;
  }
  return { starts, members };
}
