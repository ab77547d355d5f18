import { perFabric } from '../../../fabric/fabric.js';
import { faultSpaceOf } from '../../../fabric/fault-space.js';

export const FaultPlace = { Output: 0, Input: 1, Cell: 2 } as const;

/** The faults of a `FaultSpace`, spelled out for the hot loops. A fault's value is its lowest bit. */
export interface FaultTable {
  readonly node: Int32Array;
  readonly place: Uint8Array;
  readonly index: Uint8Array;
}

export const faultTableOf = perFabric((fabric): FaultTable => {
  const space = faultSpaceOf(fabric);
  const node = new Int32Array(space.size);
  const place = new Uint8Array(space.size);
  const index = new Uint8Array(space.size);
  space.forEachRun((run, first, end) => {
    node.fill(run.node, first, end);
    if (run.site !== 'output')
      place.fill(run.site === 'input' ? FaultPlace.Input : FaultPlace.Cell, first, end);
    for (let fault = first; fault < end; fault++) index[fault] = (fault - first) >> 1;
  });
  return { node, place, index };
});
