import { groupBy } from '../../../base/group.js';
import type { Design } from '../../../pnr/design.js';
import type { Timing } from '../../../pnr/timing.js';
import type { Island } from '../fabric/island.js';
import { lookaheadOf } from './lookahead.js';

/** A net's box along one axis: its two lowest and two highest terminals, so one can be taken out. */
const LOWEST = 0;
const NEXT_LOWEST = 1;
const NEXT_HIGHEST = 2;
const HIGHEST = 3;
const AXIS_FIELDS = 4;
const FAR = 30_000;

/** How much longer than its half-perimeter a net's tree tends to be. */
function treeFactor(terminals: number): number {
  return terminals <= 3 ? 1 : 0.41 * Math.sqrt(terminals) + 0.29;
}

/**
 * The annealer's two costs, kept up to date move by move: the boxes around nets, and the delays of
 * links between blocks, weighted by criticality. A block is a cluster or a port.
 */
export class PlacementCost {
  readonly x: Int16Array;
  readonly y: Int16Array;
  readonly z: Int16Array;
  wiring = 0;
  weightedDelay = 0;
  /** What the last `tryMove` would add to each cost. */
  wiringChange = 0;
  delayChange = 0;

  /** Net n's blocks start at `terminalStart[n]`; block b's nets at `netStart[b]`. */
  private readonly terminalStart: Int32Array;
  private readonly terminals: Int32Array;
  private readonly netStart: Int32Array;
  private readonly nets: Int32Array;
  private readonly netFactor: Float32Array;
  private readonly boxes: Int16Array;
  private readonly netMark: Int32Array;
  private mark = 0;

  /** A link takes one net to one other block. Each of a block's entries names a link and its far end. */
  private readonly linkStart: Int32Array;
  private readonly linkOfEntry: Int32Array;
  private readonly farEnd: Int32Array;
  private readonly linkOfConnection: Int32Array;
  private readonly linkWeight: Float32Array;
  private readonly tileDelay: Int32Array;
  private readonly stride: number;
  private readonly layerStride: number;

  constructor(
    fabric: Island,
    private readonly design: Design,
    private readonly blockOf: Int32Array,
    blockCount: number,
  ) {
    this.x = new Int16Array(blockCount);
    this.y = new Int16Array(blockCount);
    this.z = new Int16Array(blockCount);
    ({
      tileDelay: this.tileDelay,
      stride: this.stride,
      layerStride: this.layerStride,
    } = lookaheadOf(fabric));
    this.linkOfConnection = new Int32Array(design.connectionCount).fill(-1);

    const blocksOfNets: number[][] = [];
    const linkEnds: number[] = [];
    for (let net = 0; net < design.firstOutput; net++) {
      const linkTo = new Map([[blockOf[net], -1]]);
      for (const connection of design.connectionsOf(net)) {
        const block = blockOf[design.sinkOf[connection]];
        const link = linkTo.get(block) ?? linkEnds.length / 2;
        if (!linkTo.has(block)) linkEnds.push(blockOf[net], block);
        linkTo.set(block, link);
        this.linkOfConnection[connection] = link;
      }
      if (linkTo.size > 1) blocksOfNets.push([...linkTo.keys()]);
    }

    const netOfTerminal = blocksOfNets.flatMap((blocks, net) => blocks.map(() => net));
    this.terminals = Int32Array.from(blocksOfNets.flat());
    this.terminalStart = groupBy(netOfTerminal, blocksOfNets.length).starts;
    const terminalsOfBlocks = groupBy(this.terminals, blockCount);
    this.netStart = terminalsOfBlocks.starts;
    this.nets = terminalsOfBlocks.members.map((terminal) => netOfTerminal[terminal]);
    this.netFactor = Float32Array.from(blocksOfNets, ({ length }) => treeFactor(length));
    this.boxes = new Int16Array(blocksOfNets.length * 2 * AXIS_FIELDS);
    this.netMark = new Int32Array(blocksOfNets.length);

    const endsOfBlocks = groupBy(linkEnds, blockCount);
    this.linkStart = endsOfBlocks.starts;
    this.linkOfEntry = endsOfBlocks.members.map((end) => end >> 1);
    this.farEnd = endsOfBlocks.members.map((end) => linkEnds[end ^ 1]);
    this.linkWeight = new Float32Array(linkEnds.length / 2);
  }

  /** Fills in a timing analysis with the delays that the present positions promise. */
  estimateDelays(timing: Timing): void {
    const { design, blockOf, x, y, z } = this;
    for (let connection = 0; connection < design.connectionCount; connection++) {
      const sink = blockOf[design.sinkOf[connection]];
      timing.delay[connection] = this.delayTo(
        blockOf[design.netOf[connection]],
        x[sink],
        y[sink],
        z[sink],
      );
    }
  }

  /** Takes new weights for the connections, and counts both costs afresh. */
  recount(weights: Float32Array): void {
    const { linkWeight, linkOfConnection, linkStart, x, y, z } = this;
    linkWeight.fill(0);
    for (let connection = 0; connection < weights.length; connection++) {
      const link = linkOfConnection[connection];
      if (link >= 0 && weights[connection] > linkWeight[link])
        linkWeight[link] = weights[connection];
    }
    this.weightedDelay = 0;
    for (let block = 0; block < x.length; block++) {
      for (let entry = linkStart[block]; entry < linkStart[block + 1]; entry++) {
        this.weightedDelay +=
          (linkWeight[this.linkOfEntry[entry]] *
            this.delayTo(this.farEnd[entry], x[block], y[block], z[block])) /
          2;
      }
    }
    this.wiring = 0;
    for (let net = 0; net < this.netFactor.length; net++) {
      const tiles = this.measureAxis(net, 0, x) + this.measureAxis(net, 1, y);
      this.wiring += this.netFactor[net] * tiles;
    }
  }

  /** Prices moving `block` to a place whose occupant `other`, if not -1, takes its old one. */
  tryMove(block: number, toX: number, toY: number, toZ: number, other: number): void {
    const { nets, netStart, netMark } = this;
    this.wiringChange = 0;
    this.delayChange = 0;
    // A net on both blocks of a swap keeps its box. Such nets end up with the higher mark.
    this.mark += 2;
    const onBoth = this.mark;
    if (other >= 0) {
      for (let entry = netStart[other]; entry < netStart[other + 1]; entry++)
        netMark[nets[entry]] = onBoth - 1;
      for (let entry = netStart[block]; entry < netStart[block + 1]; entry++) {
        if (netMark[nets[entry]] === onBoth - 1) netMark[nets[entry]] = onBoth;
      }
      this.price(other, this.x[block], this.y[block], this.z[block], block);
    }
    this.price(block, toX, toY, toZ, other);
  }

  /** Makes the move that was priced last. */
  commitMove(block: number, toX: number, toY: number, toZ: number, other: number): void {
    const fromX = this.x[block];
    const fromY = this.y[block];
    if (other >= 0) this.z[other] = this.z[block];
    this.z[block] = toZ;
    this.x[block] = toX;
    this.y[block] = toY;
    if (other >= 0) {
      this.x[other] = fromX;
      this.y[other] = fromY;
      this.updateBoxes(other, toX, toY);
    }
    this.updateBoxes(block, fromX, fromY);
    this.wiring += this.wiringChange;
    this.weightedDelay += this.delayChange;
  }

  private price(block: number, toX: number, toY: number, toZ: number, partner: number): void {
    const { nets, netStart, netMark, mark, linkStart, farEnd, linkWeight, linkOfEntry } = this;
    const fromX = this.x[block];
    const fromY = this.y[block];
    let wiring = 0;
    for (let entry = netStart[block]; entry < netStart[block + 1]; entry++) {
      const net = nets[entry];
      if (netMark[net] === mark) continue;
      const box = net * 2 * AXIS_FIELDS;
      wiring +=
        this.netFactor[net] *
        (this.growth(box, fromX, toX) + this.growth(box + AXIS_FIELDS, fromY, toY));
    }
    let delay = 0;
    for (let entry = linkStart[block]; entry < linkStart[block + 1]; entry++) {
      const far = farEnd[entry];
      if (far === partner) continue;
      delay +=
        linkWeight[linkOfEntry[entry]] *
        (this.delayTo(far, toX, toY, toZ) - this.delayTo(far, fromX, fromY, this.z[block]));
    }
    this.wiringChange += wiring;
    this.delayChange += delay;
  }

  private delayTo(block: number, x: number, y: number, z: number): number {
    const inLayer = Math.abs(this.y[block] - y) * this.stride + Math.abs(this.x[block] - x);
    return this.tileDelay[(this.z[block] ^ z) * this.layerStride + inLayer];
  }

  private growth(axis: number, from: number, to: number): number {
    const { boxes } = this;
    const lowest = boxes[axis + LOWEST];
    const highest = boxes[axis + HIGHEST];
    const low = from === lowest ? boxes[axis + NEXT_LOWEST] : lowest;
    const high = from === highest ? boxes[axis + NEXT_HIGHEST] : highest;
    return Math.max(high, to) - Math.min(low, to) - (highest - lowest);
  }

  private updateBoxes(block: number, fromX: number, fromY: number): void {
    for (let entry = this.netStart[block]; entry < this.netStart[block + 1]; entry++) {
      const net = this.nets[entry];
      if (this.netMark[net] === this.mark) continue;
      if (this.touchesEdge(net, 0, fromX, this.x[block])) this.measureAxis(net, 0, this.x);
      if (this.touchesEdge(net, 1, fromY, this.y[block])) this.measureAxis(net, 1, this.y);
    }
  }

  private touchesEdge(net: number, axis: number, from: number, to: number): boolean {
    const low = this.boxes[(net * 2 + axis) * AXIS_FIELDS + NEXT_LOWEST];
    const high = this.boxes[(net * 2 + axis) * AXIS_FIELDS + NEXT_HIGHEST];
    return from !== to && (from <= low || from >= high || to < low || to > high);
  }

  /** Stores a net's box along one axis, and returns its length. */
  private measureAxis(net: number, axis: number, positions: Int16Array): number {
    let lowest = FAR;
    let nextLowest = FAR;
    let nextHighest = -FAR;
    let highest = -FAR;
    for (
      let terminal = this.terminalStart[net];
      terminal < this.terminalStart[net + 1];
      terminal++
    ) {
      const position = positions[this.terminals[terminal]];
      nextLowest = Math.min(nextLowest, Math.max(lowest, position));
      lowest = Math.min(lowest, position);
      nextHighest = Math.max(nextHighest, Math.min(highest, position));
      highest = Math.max(highest, position);
    }
    const box = (net * 2 + axis) * AXIS_FIELDS;
    this.boxes[box + LOWEST] = lowest;
    this.boxes[box + NEXT_LOWEST] = nextLowest;
    this.boxes[box + NEXT_HIGHEST] = nextHighest;
    this.boxes[box + HIGHEST] = highest;
    return highest - lowest;
  }
}
