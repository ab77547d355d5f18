// How many wires a signal must still pass to reach a pin of a tile, on any graph and round its faults.
// Each tile's table comes from one breadth-first search backwards from its pins.
import { isMux, isWire, type MuxGraph } from '../fabric/graph.js';
import { NodeState, type Hindrances } from './hindrances.js';

export const UNREACHABLE = 255;

/** A MUX within a cell comes with the cell. It costs a little, so that congestion can make it dear. */
const INNER_MUX_COST = 0.125;

export function hopCosts({ kind }: MuxGraph): Float32Array {
  return Float32Array.from(kind, (each) => (isWire(each) ? 1 : INNER_MUX_COST));
}

export class Hops {
  private readonly pinsOfTile: number[][];
  private readonly tables: (Uint8Array | undefined)[] = [];

  /** `pins` are all the MUXes at which a route may end. */
  constructor(
    private readonly hindrances: Hindrances,
    pins: readonly number[],
  ) {
    const { tiles, graph } = hindrances.fabric;
    this.pinsOfTile = tiles.map(() => []);
    for (const pin of pins) if (isMux(graph.kind[pin])) this.pinsOfTile[graph.tile[pin]].push(pin);
  }

  /** For each node, the wires that follow it. */
  toTile(tile: number): Uint8Array {
    this.tables[tile] ??= this.search(this.pinsOfTile[tile]);
    return this.tables[tile];
  }

  private search(pins: readonly number[]): Uint8Array {
    const { hindrances } = this;
    const { size, kind, inputStart, inputs } = hindrances.fabric.graph;
    const hops = new Uint8Array(size).fill(UNREACHABLE);
    let level = [...pins];
    for (const pin of pins) hops[pin] = 0;
    for (let distance = 0; level.length > 0; distance++) {
      const next: number[] = [];
      for (const mux of level) {
        if (!isMux(kind[mux]) || hops[mux] !== distance) continue;
        const further = isWire(kind[mux]) ? distance + 1 : distance;
        const isSound = hindrances.state[mux] === NodeState.Free;
        for (let edge = inputStart[mux]; edge < inputStart[mux + 1]; edge++) {
          const input = inputs[edge];
          if (hops[input] <= further || !(isSound || hindrances.passes(mux, input))) continue;
          hops[input] = further;
          (further === distance ? level : next).push(input);
        }
      }
      level = next;
    }
    return hops;
  }
}
