/** One wire of each loop, given the source of each plain wire. No setting could break such a loop. */
export function wiresOnLoops(sourceOf: ReadonlyMap<string, string>): string[] {
  const found: string[] = [];
  const walkThatReached = new Map<string, number>();
  let walk = 0;
  for (const start of sourceOf.keys()) {
    walk++;
    let wire: string | undefined = start;
    while (wire !== undefined && !walkThatReached.has(wire)) {
      walkThatReached.set(wire, walk);
      wire = sourceOf.get(wire);
    }
    if (wire !== undefined && walkThatReached.get(wire) === walk) found.push(wire);
  }
  return found;
}
