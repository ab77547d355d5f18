// Builds the homogeneous island fabric of Amagasaki et al. (2017). The paper gives counts and no
// wiring, so the connection patterns, the IOB and the bit order are a reconstruction. Stored
// bitstreams depend on all three: a change here needs a new tag in `fingerprintOf`.
import { bitsFor } from '../base/bits.js';
import { fingerprintOf, muxInputCount, type Architecture } from './architecture.js';
import type { Ble, Fabric, IoBlock, LogicBlock, Pad, Tile } from './fabric.js';
import { isBypassing, isMux, MuxGraph, NodeKind } from './graph.js';
import { IslandPlan, type EdgeSite, type ExtraWire, type Place } from './island-plan.js';
import { neighbourFinder } from './neighbours.js';
import { SparePlan } from './spare-plan.js';
import { steerTiles } from './steering.js';
import { DIRECTIONS, feedingTrack, opposite, STEP_X, STEP_Y, TURNS } from './wilton.js';

/** In place of a direction. */
const THROUGH_SILICON = 4;

export function buildIsland(architecture: Architecture): Fabric {
  return new IslandBuilder(architecture).build();
}

function range(count: number, first = 0, step = 1): number[] {
  return Array.from({ length: count }, (_, index) => first + index * step);
}

class IslandBuilder {
  private readonly plan: IslandPlan;
  private readonly graph: MuxGraph;
  private readonly taps: number[][];
  /** For each wire class, the track that feeds it through each of `TURNS`. */
  private readonly feeders: { direction: number; lane: number }[][] = [];
  private readonly labelIndex = new Map<string, number>();
  private readonly tiles: Tile[] = [];
  private readonly logicBlocks: LogicBlock[] = [];
  private readonly ioBlocks: IoBlock[] = [];
  private readonly pads: Pad[] = [];
  private readonly analysers: number[] = [];
  private nextNode = 0;
  private nextBit = 0;

  constructor(private readonly architecture: Architecture) {
    const { tileArrays } = architecture;
    const plan =
      tileArrays === undefined
        ? new IslandPlan(architecture)
        : new SparePlan(architecture, tileArrays);
    const size = plan.firstNode[plan.firstNode.length - 1];
    this.plan = plan;
    this.graph = new MuxGraph(size, muxInputCount(architecture));
    this.taps = range(architecture.lbInputs).map((pin) => plan.taps(pin));
    for (const to of range(4)) {
      for (const track of range(plan.tracks.length)) {
        const feeder = (quarters: number): { direction: number; lane: number } => {
          const direction = (to + 4 - quarters) % 4;
          const { firstLane, length } =
            plan.tracks[feedingTrack(direction, to, track, plan.tracks.length)];
          return { direction, lane: firstLane + length - 1 };
        };
        this.feeders.push(TURNS.map(feeder));
      }
    }
  }

  build(): Fabric {
    const { architecture, plan, graph, tiles, logicBlocks, ioBlocks, pads, analysers } = this;
    const { grid } = plan;
    for (let y = 1; y <= grid.rows; y++) {
      for (let z = 0; z < grid.layers; z++) {
        for (let x = 1; x <= grid.columns; x++) this.addTile({ x, y, z });
      }
    }
    const bitsPerTile = this.nextBit / plan.tileCount;
    const tileBits = bitsPerTile * architecture.columns * grid.rows * grid.layers;
    this.nextBit = tileBits;
    for (const site of plan.edgeSites) this.addIoBlock(site);
    const { totalBits, tileArrays, steering } = steerTiles(plan, graph, bitsPerTile, this.nextBit);
    const flipFlops = logicBlocks.flatMap(({ bles }) => bles.map(({ flipFlop }) => flipFlop));
    return {
      architecture,
      fingerprint: fingerprintOf(architecture),
      graph,
      layout: {
        rowBits: tileBits / architecture.rows,
        tileBits,
        ioBits: totalBits - tileBits,
        totalBits,
      },
      grid,
      tileArrays,
      steering,
      neighboursOf: neighbourFinder(plan),
      tiles,
      logicBlocks,
      ioBlocks,
      pads,
      scanChain: Int32Array.from(analysers.concat(flipFlops)),
      analyserCount: analysers.length,
      selSteps:
        architecture.ora === 'xor' ? 1 : Math.ceil(plan.lanes.length / plan.analysersPerIob),
    };
  }

  private addTile(place: Place): void {
    const { plan } = this;
    const { lutSize, clusterSize, lbInputs, delaysNs } = this.architecture;
    const tile = this.openTile(place, plan.isSpare(place.x));
    const nodesPerBle = lutSize + 3;
    const firstBle = this.nextNode + plan.wiresPerTile + lbInputs;
    const outputs = range(clusterSize, firstBle + nodesPerBle - 1, nodesPerBle);
    this.addSwitchBlock(place, outputs);
    this.addTsvs(place, outputs);
    const inputs = this.taps.map((tracks, pin) => {
      const wires = tracks.map((track) => plan.wireOnTrack(place, pin % 4, track));
      return this.addNode(NodeKind.LbInput, `CB.I${pin}`, wires, delaysNs.cb);
    });
    const crossbarInputs = inputs.concat(outputs);
    const bles = range(clusterSize).map((slot) => this.addBle(slot, crossbarInputs));
    for (const wire of plan.extras.get(tile) ?? []) this.addExtra(wire);
    this.logicBlocks.push({ tile, inputs, bles });
  }

  private addSwitchBlock(place: Place, lbOutputs: number[]): void {
    const { plan } = this;
    const otherLayer = { ...place, z: 1 - place.z };
    this.feeders.forEach((feeders, index) => {
      const direction = Math.floor(index / plan.tracks.length);
      const track = index % plan.tracks.length;
      const { delayNs, length } = plan.tracks[track];
      const inputs = feeders.map((feeder) =>
        plan.wireArriving(place, feeder.direction, feeder.lane),
      );
      inputs.push(...lbOutputs);
      if (plan.grid.layers > 1) inputs.push(plan.switchWire(otherLayer, THROUGH_SILICON, track));
      const node = this.addNode(
        NodeKind.Wire,
        `SB.${DIRECTIONS[direction]}${track}`,
        inputs,
        delayNs,
      );
      this.layWire(node, place, direction, track, length);
    });
  }

  /** A TSV takes a wire that ends here on its own track, from any side, or an output of the LB. */
  private addTsvs(place: Place, lbOutputs: number[]): void {
    const { plan, architecture } = this;
    if (architecture.stack === undefined) return;
    const { tsvDelayNs } = architecture.stack;
    plan.tracks.forEach(({ firstLane, length }, track) => {
      const inputs = range(4).map((side) => plan.wireArriving(place, side, firstLane + length - 1));
      const label = `SB.${place.z === 0 ? 'U' : 'D'}${track}`;
      const node = this.addNode(NodeKind.Wire, label, inputs.concat(lbOutputs), tsvDelayNs);
      this.setCourse(node, this.classOf(place, THROUGH_SILICON, track), place, 1);
    });
  }

  private addExtra({ kind, label, inputs, delayNs, wireClass, end, span }: ExtraWire): void {
    this.setCourse(this.addNode(kind, label, inputs(), delayNs), wireClass, end, span);
  }

  private addBle(slot: number, crossbarInputs: number[]): Ble {
    const { lutSize, delaysNs } = this.architecture;
    const pins = range(lutSize).map((pin) =>
      this.addNode(NodeKind.LutPin, `XBAR.L${slot}P${pin}`, crossbarInputs, delaysNs.crossbar),
    );
    const lut = this.addNode(NodeKind.Lut, `LB.LUT${slot}`, pins, delaysNs.lut);
    const flipFlop = this.addNode(NodeKind.FlipFlop, `LB.FF${slot}`, [lut]);
    const output = this.addNode(NodeKind.LbOutput, `LB.OUT${slot}`, [lut, flipFlop]);
    return { lut, flipFlop, output };
  }

  private addIoBlock(site: EdgeSite): void {
    const { plan } = this;
    const { inward } = site;
    const tile = this.openTile(site, false);
    const padInputs = range(site.pads, this.nextNode + plan.lanes.length, 3);
    const outbound = plan.lanes.map((_, lane) => plan.wireArriving(site, opposite(inward), lane));
    const inbound = plan.lanes.map(({ track, age }, lane) => {
      const { length, delayNs } = plan.tracks[track];
      const node = this.addNode(
        NodeKind.InboundWire,
        `IOB.${DIRECTIONS[inward]}${lane}`,
        padInputs,
        delayNs,
      );
      this.layWire(node, site, inward, track, length - age);
      return node;
    });
    for (const pad of range(padInputs.length)) {
      const input = this.addNode(NodeKind.PadInput, `IOB.PAD${pad}`, []);
      const output = this.addNode(NodeKind.PadOutput, `IOB.OUT${pad}`, outbound);
      const driver = this.addNode(NodeKind.PadDriver, `IOB.DRV${pad}`, [output]);
      this.pads.push({ tile, input, output, driver, enableBit: this.graph.bitStart[driver] });
    }
    for (const analyser of range(plan.analysersPerIob)) {
      const watched = outbound.filter((_, lane) => lane % plan.analysersPerIob === analyser);
      this.analysers.push(this.addNode(NodeKind.Analyser, `IOB.ORA${analyser}`, watched));
    }
    const maskWidth = bitsFor(plan.lanes.length);
    const [enableBit, invertBit, maskStart] = [1, 1, maskWidth].map((count) =>
      this.takeBits(count),
    );
    this.ioBlocks.push({
      tile,
      inbound,
      generator: { enableBit, invertBit, maskStart, maskWidth },
    });
  }

  private openTile({ x, y, z }: Place, isSpare: boolean): number {
    const { firstNode, grid } = this.plan;
    const tile = this.tiles.length;
    const name = `X${x}Y${y}${grid.layers > 1 ? `Z${z + 1}` : ''}`;
    const nodeCount = firstNode[tile + 1] - firstNode[tile];
    this.tiles.push({ name, x, y, z, isSpare, firstNode: firstNode[tile], nodeCount });
    return tile;
  }

  private layWire(
    node: number,
    from: Place,
    direction: number,
    track: number,
    length: number,
  ): void {
    const end = { x: from.x + STEP_X[direction] * length, y: from.y + STEP_Y[direction] * length };
    const span = Math.min(length, this.plan.distanceToEdge(from, direction));
    this.setCourse(node, this.classOf(from, direction, track), end, span);
  }

  private classOf({ z }: Place, direction: number, track: number): number {
    return z * this.plan.wiresPerTile + direction * this.plan.tracks.length + track;
  }

  private setCourse(node: number, wireClass: number, end: Omit<Place, 'z'>, span: number): void {
    const { graph } = this;
    graph.wireClass[node] = wireClass;
    graph.endX[node] = end.x;
    graph.endY[node] = end.y;
    graph.span[node] = span;
  }

  private addNode(kind: NodeKind, label: string, inputs: number[], delayNs = 0): number {
    const { graph } = this;
    const node = this.nextNode++;
    const labelIndex = this.labelIndex.get(label) ?? graph.labels.push(label) - 1;
    this.labelIndex.set(label, labelIndex);
    graph.kind[node] = kind;
    graph.tile[node] = this.tiles.length - 1;
    graph.label[node] = labelIndex;
    graph.delayPs[node] = Math.round(delayNs * 1000);
    graph.inputs.set(inputs, graph.inputStart[node]);
    graph.inputStart[node + 1] = graph.inputStart[node] + inputs.length;
    if (isMux(kind)) graph.bitCount[node] = bitsFor(inputs.length);
    else if (kind === NodeKind.Lut) graph.bitCount[node] = 1 << inputs.length;
    else if (kind === NodeKind.PadDriver) graph.bitCount[node] = 1;
    if (!isBypassing(kind)) graph.bitStart[node] = this.takeBits(graph.bitCount[node]);
    return node;
  }

  private takeBits(count: number): number {
    this.nextBit += count;
    return this.nextBit - count;
  }
}
