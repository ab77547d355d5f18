// Builds the homogeneous island fabric of Amagasaki et al. (2017). The paper gives counts and no
// wiring, so the connection patterns, the IOB and the bit order are a reconstruction. Stored
// bitstreams depend on all three: a change here needs a new tag in `fingerprintOf`.
import { bitsFor } from '../base/bits.js';
import { fingerprintOf, muxInputCount, type Architecture } from './architecture.js';
import type { Ble, Fabric, IoBlock, LogicBlock, Pad, Tile } from './fabric.js';
import { isMux, MuxGraph, NodeKind } from './graph.js';
import { IslandPlan, type EdgeSite } from './island-plan.js';
import { DIRECTIONS, feedingTrack, opposite, STEP_X, STEP_Y, TURNS } from './wilton.js';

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
    const plan = new IslandPlan(architecture);
    const size = plan.tileCount * plan.nodesPerTile + plan.edgeSites.length * plan.nodesPerIob;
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
    for (let y = 1; y <= architecture.rows; y++) {
      for (let x = 1; x <= architecture.columns; x++) this.addTile(x, y);
    }
    const tileBits = this.nextBit;
    for (const site of plan.edgeSites) this.addIoBlock(site);
    const totalBits = this.nextBit;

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

  private addTile(x: number, y: number): void {
    const { lutSize, clusterSize, lbInputs, delaysNs } = this.architecture;
    const tile = this.openTile(x, y, this.plan.nodesPerTile);
    const nodesPerBle = lutSize + 3;
    const firstBle = this.nextNode + this.feeders.length + lbInputs;
    const outputs = range(clusterSize, firstBle + nodesPerBle - 1, nodesPerBle);

    this.addSwitchBlock(x, y, outputs);
    const inputs = this.taps.map((tracks, pin) => {
      const side = pin % 4;
      const wires = tracks.map((track) =>
        track % 2 === 0
          ? this.plan.wireLeaving(x, y, side, track >> 1)
          : this.plan.wireArriving(x, y, opposite(side), track >> 1),
      );
      return this.addNode(NodeKind.LbInput, `CB.I${pin}`, wires, delaysNs.cb);
    });
    const bles = range(clusterSize).map((slot) => this.addBle(slot, inputs.concat(outputs)));
    this.logicBlocks.push({ tile, inputs, bles });
  }

  private addSwitchBlock(x: number, y: number, lbOutputs: number[]): void {
    const { plan } = this;
    this.feeders.forEach((feeders, wireClass) => {
      const direction = Math.floor(wireClass / plan.tracks.length);
      const track = wireClass % plan.tracks.length;
      const inputs = feeders.map((feeder) =>
        plan.wireArriving(x, y, feeder.direction, feeder.lane),
      );
      const label = `SB.${DIRECTIONS[direction]}${track}`;
      const node = this.addNode(
        NodeKind.Wire,
        label,
        inputs.concat(lbOutputs),
        plan.tracks[track].delayNs,
      );
      this.layWire(node, { x, y, inward: direction }, track, plan.tracks[track].length);
    });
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
    const { x, y, inward } = site;
    const tile = this.openTile(x, y, plan.nodesPerIob);
    const padInputs = range(this.architecture.padsPerIob, this.nextNode + plan.lanes.length, 2);
    const outbound = plan.lanes.map((_, lane) => plan.wireArriving(x, y, opposite(inward), lane));

    const inbound = plan.lanes.map(({ track, age }, lane) => {
      const { length, delayNs } = plan.tracks[track];
      const node = this.addNode(
        NodeKind.InboundWire,
        `IOB.${DIRECTIONS[inward]}${lane}`,
        padInputs,
        delayNs,
      );
      this.layWire(node, site, track, length - age);
      return node;
    });
    for (const pad of range(padInputs.length)) {
      const input = this.addNode(NodeKind.PadInput, `IOB.PAD${pad}`, []);
      const output = this.addNode(NodeKind.PadOutput, `IOB.OUT${pad}`, outbound);
      this.pads.push({ tile, input, output, enableBit: this.takeBits(1) });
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

  private openTile(x: number, y: number, nodeCount: number): number {
    return this.tiles.push({ name: `X${x}Y${y}`, x, y, firstNode: this.nextNode, nodeCount }) - 1;
  }

  private layWire(node: number, { x, y, inward }: EdgeSite, track: number, length: number): void {
    const { graph, plan } = this;
    graph.wireClass[node] = inward * plan.tracks.length + track;
    graph.endX[node] = x + STEP_X[inward] * length;
    graph.endY[node] = y + STEP_Y[inward] * length;
    graph.span[node] = Math.min(length, plan.distanceToEdge(x, y, inward));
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
    graph.bitStart[node] = this.takeBits(graph.bitCount[node]);
    return node;
  }

  private takeBits(count: number): number {
    this.nextBit += count;
    return this.nextBit - count;
  }
}
