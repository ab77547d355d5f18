import { groupBy } from '../base/group.js';
import { perFabric } from './fabric.js';

/** The graph forwards: node n is an input of `readers[starts[n]]` up to `readers[starts[n + 1]]`. */
export interface Readers {
  readonly starts: Int32Array;
  readonly readers: Int32Array;
}

export const readersOf = perFabric(({ graph }): Readers => {
  const { size, inputStart, inputs } = graph;
  const { starts, members: readers } = groupBy(inputs.subarray(0, inputStart[size]), size);
  const ownerOfEdge = new Int32Array(readers.length);
  for (let node = 0; node < size; node++)
    ownerOfEdge.fill(node, inputStart[node], inputStart[node + 1]);
  for (let entry = 0; entry < readers.length; entry++) readers[entry] = ownerOfEdge[readers[entry]];
  return { starts, readers };
});

/** Marks the nodes that `next` leads to from some others, and those. */
export function flood(
  size: number,
  starts: readonly number[],
  next: (node: number) => Iterable<number>,
): Uint8Array {
  const isReached = new Uint8Array(size);
  const found = new Set(starts);
  for (const node of found) {
    isReached[node] = 1;
    for (const other of next(node)) found.add(other);
  }
  return isReached;
}
