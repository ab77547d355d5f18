import { nodesOfTile } from '../../../fabric/fabric.js';
import type { Fault, NodeFault } from '../../../fabric/fault-model.js';
import { tilesOfFault } from '../../../fabric/faults.js';
import { NodeKind } from '../../../fabric/graph.js';
import type { Design } from '../../../pnr/design.js';
import { Hindrances, NodeState } from '../../../pnr/hindrances.js';
import type { Cluster } from '../../../pnr/pack.js';
import { pinOrderAround } from '../../../pnr/pin-order.js';
import { lostChip, withoutBreaks } from '../fabric/chain-cuts.js';
import { IslandConfiguration } from '../fabric/configuration.js';
import { isLogicTile, type Island } from '../fabric/island.js';
import type { Shifts } from '../fabric/shifts.js';
import { bestShifts } from './spare-columns.js';

export const Damage = { None: 0, Some: 1, Whole: 2 } as const;

/** What a design must keep off: faults, tiles that are given up whole, and columns that are idle. */
export class Obstacles extends Hindrances {
  declare readonly fabric: Island;
  /** For each tile, how much is blocked. With some, not every cluster may fit. */
  readonly damaged: Uint8Array;
  /** The faults where they act: a stuck cell in the tile that runs on it. */
  readonly acting: readonly Fault[];

  /** For each selector, the one input that it follows. */
  private readonly selected: Int32Array;

  constructor(
    fabric: Island,
    readonly faults: readonly Fault[] = [],
    readonly abandonedTiles: readonly number[] = [],
    readonly shifts: Shifts = bestShifts(fabric, faults, abandonedTiles),
  ) {
    const { graph, tileArrays } = fabric;
    const acting = withoutBreaks(shifts, faults).map((fault) =>
      fault.site === 'cell' ? { ...fault, node: shifts.hostNode(fault.node) } : fault,
    );
    const idle = tileArrays.flatMap(({ columns }, array) => columns[shifts.skipped(array)]);
    super(fabric, acting, [...idle, ...abandonedTiles]);
    this.acting = acting;
    this.damaged = new Uint8Array(fabric.tiles.length);
    this.selected = new Int32Array(tileArrays.length > 0 ? graph.size : 0);
    if (tileArrays.length > 0) this.fixSelectors();
    for (const tile of [...idle, ...abandonedTiles]) this.damaged[tile] = Damage.Whole;
    for (const fault of acting) this.noteDamage(fault);
  }

  override passes(node: number, source: number): boolean {
    if (this.fabric.graph.kind[node] !== NodeKind.Selector) return super.passes(node, source);
    return (
      this.selected[node] === source &&
      (this.defects.touches(node) ? super.passes(node, source) : !this.isBlocked(node))
    );
  }

  /** Refuses a design that could not be checked on this chip. */
  checkMayHold({ netlist }: Design): void {
    const broken = this.faults.find((fault) => fault.site === 'chain' && fault.chain === 'scan');
    if (broken !== undefined && netlist.registers.length > 0)
      throw lostChip(this.fabric, broken, "the design's registers cannot be set and checked");
  }

  /** Whether a pad works in the direction that a port needs. */
  acceptsPort(design: Design, port: number, pad: number): boolean {
    const { input, output, driver } = this.fabric.pads[pad];
    const isOutput = port >= design.firstOutput;
    const spoils = ({ site, value }: NodeFault): boolean =>
      site === 'cell' ? value !== Number(isOutput) : isOutput;
    return !this.isBlocked(isOutput ? output : input) && !this.defects.at(driver).some(spoils);
  }

  /**
   * For a LUT with stuck cells, the pin that each input of an element must take, so that those cells
   * hold the values wanted. Nothing if no order does.
   */
  pinOrder(design: Design, element: number, lut: number): number[] | undefined {
    const pins = this.fabric.graph.inputsOf(lut);
    const cells = this.stuckCells(lut);
    const among = (worst: number): number[] | undefined =>
      pinOrderAround(
        design.elements[element].table,
        cells,
        [...pins.keys()].filter((pin) => this.state[pins[pin]] <= worst),
      );
    return (among(NodeState.Free) ?? among(NodeState.Limited))?.map((pin) => pins[pin]);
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
    if (this.damaged[tile] === Damage.None) return preferred;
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

  /** Whether enough working wires enter and leave a tile. */
  hasWiresFor(design: Design, cluster: Cluster, tile: number): boolean {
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

  bleAccepts(design: Design, element: number, tile: number, slot: number): boolean {
    const { lut, flipFlop, output } = this.fabric.logicBlocks[tile].bles[slot];
    const last = design.isRegistered(element) ? flipFlop : lut;
    const pins = this.usableCount(this.fabric.graph.inputsOf(lut));
    return (
      !this.isBlocked(lut) &&
      !this.isBlocked(last) &&
      this.passes(output, last) &&
      design.inputNets(element).length <= pins &&
      (this.state[lut] === NodeState.Free || this.pinOrder(design, element, lut) !== undefined)
    );
  }

  private usableCount(nodes: Iterable<number>): number {
    return [...nodes].filter((node) => !this.isBlocked(node)).length;
  }

  private noteDamage(fault: Fault): void {
    const { graph } = this.fabric;
    if (fault.site === 'tile') this.damaged[fault.tile] = Damage.Whole;
    if (fault.site === 'code') return;
    for (const tile of tilesOfFault(this.fabric, fault)) this.damaged[tile] ||= Damage.Some;
    // A LUT is tested through its flip-flop, so one that cannot capture leaves it in doubt.
    if (fault.site === 'input' && graph.kind[fault.node] === NodeKind.FlipFlop)
      this.state[graph.input(fault.node, 0)] = NodeState.Blocked;
  }

  private fixSelectors(): void {
    const { graph } = this.fabric;
    const steered = new IslandConfiguration(this.fabric).shifted(this.shifts);
    for (let node = 0; node < graph.size; node++) {
      if (graph.kind[node] !== NodeKind.Selector) continue;
      this.state[node] ||= NodeState.Limited;
      this.selected[node] = steered.driver(node);
    }
  }
}
