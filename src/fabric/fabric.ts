import type { FaultModel } from './fault-model.js';
import { isBypassing, type MuxGraph } from './graph.js';

/** What the packer, the timing analysis and the simulator need to know of a fabric's logic. */
export interface LogicShape {
  readonly lutSize: number;
  readonly lutDelayPs: number;
  /** The LUTs in a tile, and how many nets can enter it. */
  readonly clusterSize: number;
  readonly clusterInputs: number;
}

/**
 * A place that can hold one cell of a design. Sites of one type are alike: the nodes at one position
 * of `nodes` do the same job in each.
 */
export interface Site {
  readonly type: string;
  readonly name: string;
  readonly tile: number;
  /** Its LUT, gates and flip-flops. The MUXes between them are routing. */
  readonly nodes: readonly number[];
}

/** What every family makes of a description. */
export interface Fabric {
  readonly family: string;
  readonly name: string;
  /** Identifies the hardware: all that gives a bit its meaning. */
  readonly fingerprint: string;
  readonly graph: MuxGraph;
  readonly tiles: readonly Tile[];
  /** Says which tiles there are, to someone who has named another. */
  readonly extent: string;
  readonly logic: LogicShape;
  readonly faultModel: FaultModel;
}

/** A place in the grid. Its nodes are numbered in a row. */
export interface Tile {
  readonly name: string;
  readonly x: number;
  readonly y: number;
  /** The layer, from 0. */
  readonly z: number;
  readonly isSpare: boolean;
  readonly firstNode: number;
  readonly nodeCount: number;
}

/** A tile's own nodes. Those that bypass it bear its name, but neither die nor shift with it. */
export function nodesOfTile({ tiles, graph }: Fabric, tile: number): number[] {
  const { firstNode, nodeCount } = tiles[tile];
  const nodes: number[] = [];
  for (let node = firstNode; node < firstNode + nodeCount; node++) {
    if (!isBypassing(graph.kind[node])) nodes.push(node);
  }
  return nodes;
}

/** Remembers, for each fabric, something that is derived from the fabric alone. */
export function perFabric<Value, Kind extends Fabric = Fabric>(
  derive: (fabric: Kind) => Value,
): (fabric: Kind) => Value {
  const known = new WeakMap<Kind, Value>();
  return (fabric) => {
    const value = known.get(fabric) ?? derive(fabric);
    known.set(fabric, value);
    return value;
  };
}
