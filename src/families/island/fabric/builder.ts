// Builds the homogeneous island fabric of Amagasaki et al. (2017). The paper gives counts and no
// wiring, so the connection patterns, the IOB and the bit order are a reconstruction. Stored
// bitstreams depend on all three: a change here needs a new tag in `fingerprintOf`.
import { bitsFor } from '../../../base/bits.js';
import type { Tile } from '../../../fabric/fabric.js';
import { isBypassing, isMux, MuxGraph, NodeKind } from '../../../fabric/graph.js';
import { fingerprintOf, muxInputCount, type Architecture } from './architecture.js';
import { islandFaultModel } from './fault-model.js';
import { IslandGeometry, type EdgeSite, type ExtraWire, type Place } from './geometry.js';
import type { Ble, IoBlock, Island, LogicBlock, Pad } from './island.js';
import { neighbourFinder } from './neighbours.js';
import { SpareGeometry } from './spare-geometry.js';
import { steerTiles } from './steering.js';
import { DIRECTIONS, feedingTrack, opposite, STEP_X, STEP_Y, TURNS } from './wilton.js';

/** In place of a direction. */
const THROUGH_SILICON = 4;

export function buildIsland(architecture: Architecture): Island {
  return new IslandBuilder(architecture).build();
}

function range(count: number, first = 0, step = 1): number[] {
  return Array.from({ length: count }, (_, index) => first + index * step);
}

/** A tile's own nodes. Each source is an offset within the tile, or if negative a neighbour. */
interface Template {
  readonly first: number;
  readonly bits: number;
  readonly sources: Int32Array;
  readonly block: Omit<LogicBlock, 'tile'>;
}

/** Writes the inputs of the tile that starts at node `first`. It stands alone so that it is compiled early. */
function resolveSources(
  sources: Int32Array,
  first: number,
  neighbours: Int32Array,
  inputs: Int32Array,
): void {
  for (let edge = 0; edge < sources.length; edge++) {
    const source = sources[edge];
    inputs[edge] = source < 0 ? neighbours[~source] : first + source;
  }
}

class IslandBuilder {
  private readonly geometry: IslandGeometry;
  private readonly graph: MuxGraph;
  private readonly templates: Template[] = [];
  /** The wires around the tile in hand, in the order of `neighbour`. */
  private readonly neighbours: Int32Array;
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
    const geometry =
      tileArrays === undefined
        ? new IslandGeometry(architecture)
        : new SpareGeometry(architecture, tileArrays);
    const size = geometry.firstNode[geometry.firstNode.length - 1];
    this.geometry = geometry;
    this.graph = new MuxGraph(size, muxInputCount(architecture));
    this.neighbours = new Int32Array(8 * geometry.lanes.length + geometry.tracks.length);
  }

  build(): Island {
    const { architecture, geometry, graph, tiles, logicBlocks, ioBlocks, pads, analysers } = this;
    const { grid } = geometry;
    for (let y = 1; y <= grid.rows; y++) {
      for (let z = 0; z < grid.layers; z++) {
        for (let x = 1; x <= grid.columns; x++) this.addTile({ x, y, z }, this.templates[z]);
      }
    }
    const bitsPerTile = this.nextBit / geometry.tileCount;
    const tileBits = bitsPerTile * architecture.columns * grid.rows * grid.layers;
    this.nextBit = tileBits;
    for (const site of geometry.edgeSites) this.addIoBlock(site);
    const { totalBits, tileArrays, steering } = steerTiles(
      geometry,
      graph,
      bitsPerTile,
      this.nextBit,
    );
    const flipFlops = logicBlocks.flatMap(({ bles }) => bles.map(({ flipFlop }) => flipFlop));
    const { name, lutSize, clusterSize, lbInputs } = architecture;
    const island: Island = {
      family: 'island',
      name,
      extent: `Its tiles are ${tiles[0].name} to ${tiles[logicBlocks.length - 1].name}, with IOBs around them.`,
      logic: {
        lutSize,
        lutDelayPs: graph.delayPs[logicBlocks[0].bles[0].lut],
        clusterSize,
        clusterInputs: lbInputs,
      },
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
      faultModel: islandFaultModel(() => island, neighbourFinder(geometry), tileArrays),
      tiles,
      logicBlocks,
      ioBlocks,
      pads,
      scanChain: Int32Array.from(analysers.concat(flipFlops)),
      analyserCount: analysers.length,
      selSteps:
        architecture.ora === 'xor'
          ? 1
          : Math.ceil(geometry.lanes.length / geometry.analysersPerIob),
    };
    return island;
  }

  /** The first tile of a layer is built node by node, and the others are copies with other neighbours. */
  private addTile(place: Place, template?: Template): void {
    const { geometry, graph, neighbours } = this;
    const tile = this.openTile(place, geometry.isSpare(place.x));
    const first = this.nextNode;
    if (template === undefined) {
      template = this.buildTemplate(place);
      this.templates.push(template);
    } else this.copyNodes(template);
    const width = 2 * geometry.lanes.length;
    for (let index = 0; index < 4 * width; index++) {
      neighbours[index] = geometry.wireOnTrack(place, Math.floor(index / width), index % width);
    }
    for (let track = 0; geometry.grid.layers > 1 && track < geometry.tracks.length; track++) {
      neighbours[4 * width + track] = geometry.switchWire(
        { ...place, z: 1 - place.z },
        THROUGH_SILICON,
        track,
      );
    }
    const { sources, block } = template;
    resolveSources(sources, first, neighbours, graph.inputs.subarray(graph.inputStart[first]));
    for (let wire = 0; wire < geometry.wiresPerTile; wire++) {
      const direction = Math.floor(wire / geometry.tracks.length);
      const track = wire % geometry.tracks.length;
      if (direction === THROUGH_SILICON)
        this.setCourse(first + wire, this.classOf(place, direction, track), place, 1);
      else this.layWire(first + wire, place, direction, track, geometry.tracks[track].length);
    }
    const moved = first - template.first;
    this.logicBlocks.push({
      tile,
      inputs: block.inputs.map((node) => node + moved),
      bles: block.bles.map(({ lut, flipFlop, output }) => ({
        lut: lut + moved,
        flipFlop: flipFlop + moved,
        output: output + moved,
      })),
    });
    for (const wire of geometry.extras.get(tile) ?? []) this.addExtra(wire);
  }

  private copyNodes({ first: from, bits }: Template): void {
    const { graph, nextNode: to } = this;
    const count = this.geometry.nodesPerTile;
    for (const column of [graph.kind, graph.label, graph.delayPs, graph.bitCount])
      column.copyWithin(to, from, from + count);
    graph.tile.fill(this.tiles.length - 1, to, to + count);
    const firstBit = this.takeBits(bits) - graph.bitStart[from];
    const firstEdge = graph.inputStart[to] - graph.inputStart[from];
    for (let offset = 0; offset < count; offset++) {
      graph.bitStart[to + offset] = graph.bitStart[from + offset] + firstBit;
      graph.inputStart[to + offset + 1] = graph.inputStart[from + offset + 1] + firstEdge;
    }
    this.nextNode += count;
  }

  private buildTemplate({ z }: Place): Template {
    const { geometry, graph, nextNode: first, nextBit } = this;
    const { lutSize, clusterSize, lbInputs, delaysNs } = this.architecture;
    const nodesPerBle = lutSize + 3;
    const outputs = range(
      clusterSize,
      first + geometry.wiresPerTile + lbInputs + nodesPerBle - 1,
      nodesPerBle,
    );
    this.addSwitchBlock(z, outputs);
    const inputs = range(lbInputs).map((pin) => {
      const wires = geometry.taps(pin).map((track) => this.neighbour(pin % 4, track));
      return this.addNode(NodeKind.LbInput, `CB.I${pin}`, wires, delaysNs.cb);
    });
    const bles = range(clusterSize).map((slot) => this.addBle(slot, inputs.concat(outputs)));
    const sources = graph.inputs
      .slice(graph.inputStart[first], graph.inputStart[this.nextNode])
      .map((source) => (source < 0 ? source : source - first));
    return { first, bits: this.nextBit - nextBit, sources, block: { inputs, bles } };
  }

  /** Stands in a template for the wire on a track of the segment on one side. Side 4 has the TSVs. */
  private neighbour(side: number, track: number): number {
    return ~(side * 2 * this.geometry.lanes.length + track);
  }

  private addSwitchBlock(z: number, lbOutputs: number[]): void {
    const { tracks } = this.geometry;
    const { stack } = this.architecture;
    const ending = (heading: number, track: number): number =>
      this.neighbour(opposite(heading), 2 * (tracks[track].firstLane + tracks[track].length) - 1);
    DIRECTIONS.forEach((name, to) => {
      tracks.forEach(({ delayNs }, track) => {
        const turns = TURNS.map((quarters) => (to + 4 - quarters) % 4).map((from) =>
          ending(from, feedingTrack(from, to, track, tracks.length)),
        );
        const tsv = stack === undefined ? [] : [this.neighbour(THROUGH_SILICON, track)];
        this.addNode(
          NodeKind.Wire,
          `SB.${name}${track}`,
          [...turns, ...lbOutputs, ...tsv],
          delayNs,
        );
      });
    });
    // A TSV takes a wire that ends here on its own track, from any side, or an output of the LB.
    for (let track = 0; stack !== undefined && track < tracks.length; track++) {
      const inputs = [...range(4).map((heading) => ending(heading, track)), ...lbOutputs];
      this.addNode(NodeKind.Wire, `SB.${z === 0 ? 'U' : 'D'}${track}`, inputs, stack.tsvDelayNs);
    }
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
    const { geometry } = this;
    const { inward } = site;
    const tile = this.openTile(site, false);
    const padInputs = range(site.pads, this.nextNode + geometry.lanes.length, 3);
    const outbound = geometry.lanes.map((_, lane) =>
      geometry.wireArriving(site, opposite(inward), lane),
    );
    const inbound = geometry.lanes.map(({ track, age }, lane) => {
      const { length, delayNs } = geometry.tracks[track];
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
    for (const analyser of range(geometry.analysersPerIob)) {
      const watched = outbound.filter((_, lane) => lane % geometry.analysersPerIob === analyser);
      this.analysers.push(this.addNode(NodeKind.Analyser, `IOB.ORA${analyser}`, watched));
    }
    const maskWidth = bitsFor(geometry.lanes.length);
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
    const { firstNode, grid } = this.geometry;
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
    const span = Math.min(length, this.geometry.distanceToEdge(from, direction));
    this.setCourse(node, this.classOf(from, direction, track), end, span);
  }

  private classOf({ z }: Place, direction: number, track: number): number {
    return z * this.geometry.wiresPerTile + direction * this.geometry.tracks.length + track;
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
    const labelIndex = this.labelIndex.get(label) ?? graph.labels.length;
    graph.labels[labelIndex] = label;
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
