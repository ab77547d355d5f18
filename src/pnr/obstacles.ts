import { Defects } from '../fabric/defects.js';
import { isLogicTile, nodesOfTile, type Fabric } from '../fabric/fabric.js';
import { tileOfFault, type Fault } from '../fabric/faults.js';
import { isMux, NodeKind } from '../fabric/graph.js';
import type { Design } from './design.js';
import type { Cluster } from './placement.js';

export const NodeState = { Free: 0, SomeInputs: 1, Blocked: 2 } as const;

/** What a design must keep off: faults, and tiles that are given up whole. */
export class Obstacles {
  readonly state: Uint8Array;
  /** Tiles in which something is blocked, so that not every cluster may fit. */
  readonly damaged: Uint8Array;
  private readonly defects: Defects;

  constructor(
    readonly fabric: Fabric,
    readonly faults: readonly Fault[] = [],
    readonly abandonedTiles: readonly number[] = [],
  ) {
    const { graph } = fabric;
    this.state = new Uint8Array(graph.size);
    this.damaged = new Uint8Array(fabric.tiles.length);
    this.defects = new Defects(fabric, faults);
    const blockTile = (tile: number): void => {
      this.damaged[tile] = 1;
      for (const node of nodesOfTile(fabric, tile)) this.state[node] = NodeState.Blocked;
    };
    abandonedTiles.forEach(blockTile);
    for (const fault of faults) {
      this.damaged[tileOfFault(fabric, fault)] = 1;
      if (fault.site === 'tile') {
        blockTile(fault.tile);
        continue;
      }
      const keepsSomeInputs = fault.site !== 'output' && isMux(graph.kind[fault.node]);
      const state = keepsSomeInputs ? NodeState.SomeInputs : NodeState.Blocked;
      this.state[fault.node] = Math.max(this.state[fault.node], state);
    }
  }

  isBlocked(node: number): boolean {
    return this.state[node] === NodeState.Blocked;
  }

  /** Whether a MUX can be relied on to follow `source`. */
  passes(node: number, source: number): boolean {
    if (this.state[node] !== NodeState.SomeInputs) return this.state[node] === NodeState.Free;
    const code = this.fabric.graph.inputIndex(node, source);
    for (const { site, index, value } of this.defects.at(node)) {
      if (site === 'input' ? index === code : ((code >> index) & 1) !== value) return false;
    }
    return true;
  }

  /** Whether a pad works in the direction that a port needs. */
  acceptsPort(design: Design, port: number, pad: number): boolean {
    const { input, output } = this.fabric.pads[pad];
    return !this.isBlocked(port < design.firstOutput ? input : output);
  }

  /** How many logic blocks can hold anything at all. */
  usableLogicBlocks(): number {
    const works = ({ lut, output }: { lut: number; output: number }): boolean =>
      !this.isBlocked(lut) && !this.isBlocked(output);
    return this.fabric.logicBlocks.filter(({ bles }) => bles.some(works)).length;
  }

  /** A BLE for each element of a cluster, as near to `preferred` as can be; nothing if it does not fit. */
  assignSlots(
    design: Design,
    cluster: Cluster,
    tile: number,
    preferred = cluster.map((_, slot) => slot),
  ): number[] | undefined {
    if (!isLogicTile(this.fabric, tile)) return undefined;
    if (this.damaged[tile] === 0) return preferred;
    if (!this.hasWiresFor(design, cluster, tile)) return undefined;

    const holder = this.fabric.logicBlocks[tile].bles.map(() => -1);
    const fits = (member: number, slot: number): boolean =>
      this.bleAccepts(design, cluster[member], tile, slot);
    preferred.forEach((slot, member) => {
      if (fits(member, slot)) holder[slot] = member;
    });
    // Bipartite matching by augmenting paths, free slots first.
    const seat = (member: number, tried: Set<number>): boolean => {
      const slots = [...holder.keys()].sort(
        (a, b) => Number(holder[a] >= 0) - Number(holder[b] >= 0),
      );
      for (const slot of slots) {
        if (tried.has(slot) || !fits(member, slot)) continue;
        tried.add(slot);
        if (holder[slot] >= 0 && !seat(holder[slot], tried)) continue;
        holder[slot] = member;
        return true;
      }
      return false;
    };
    const isSeated = cluster.every(
      (_, member) => holder.includes(member) || seat(member, new Set()),
    );
    return isSeated ? cluster.map((_, member) => holder.indexOf(member)) : undefined;
  }

  private usableCount(nodes: Iterable<number>): number {
    return [...nodes].filter((node) => !this.isBlocked(node)).length;
  }

  private hasWiresFor(design: Design, cluster: Cluster, tile: number): boolean {
    const { graph, logicBlocks } = this.fabric;
    const entering = new Set(cluster.flatMap((element) => [...design.inputNets(element)]));
    for (const element of cluster) entering.delete(element);
    const leaves = (net: number): boolean =>
      design.connectionsOf(net).some((connection) => !cluster.includes(design.sinkOf[connection]));
    const wires = nodesOfTile(this.fabric, tile).filter(
      (node) => graph.kind[node] === NodeKind.Wire,
    );
    return (
      entering.size <= this.usableCount(logicBlocks[tile].inputs) &&
      cluster.filter(leaves).length <= this.usableCount(wires)
    );
  }

  private bleAccepts(design: Design, element: number, tile: number, slot: number): boolean {
    const { lut, flipFlop, output } = this.fabric.logicBlocks[tile].bles[slot];
    const last = design.isRegistered(element) ? flipFlop : lut;
    const pins = this.usableCount(this.fabric.graph.inputsOf(lut));
    return (
      !this.isBlocked(lut) &&
      !this.isBlocked(last) &&
      this.passes(output, last) &&
      design.inputNets(element).length <= pins
    );
  }
}
