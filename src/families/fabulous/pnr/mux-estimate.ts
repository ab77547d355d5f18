// Estimates how many MUXes a placement will take, move by move. A net pays the graph's own hops from its
// source to each tile that it enters, less as it enters more, since its branches then share wires. It
// pays again for each group of cells in a tile whose LUT pins hang on the same wires. A tile pays for
// the square of the nets that enter it, which keeps it routable.
import { isWire } from '../../../fabric/graph.js';
import type { PackedDesign } from './pack.js';
import type { LogicSite, Resources } from './resources.js';
import { isRegistered, sourceAt, type Seats } from './seats.js';

const TUNING = {
  /** The last hops into a tile are those of its pins, which are priced apart. */
  pinHops: 2,
  /** A net that enters n tiles pays n to the power of minus this, of the sum of its hops. */
  sharing: 0.2,
  groupPrice: 0.5,
};

export class MuxEstimate {
  total = 0;
  private readonly design: PackedDesign;
  private readonly tileCount: number;
  private readonly groupCount: number;
  private readonly tileOf: Int32Array;
  private readonly groupOf: Int32Array;
  /** By place, whether its source is the flip-flop, and tile. */
  private readonly hops: Uint8Array;
  private readonly isRegistered: Uint8Array;
  private readonly isLutPin: Uint8Array;
  private readonly share: Float64Array;

  /** Where the estimate has each block. */
  private readonly placeOf: Int32Array;
  /** By net, then by tile or group: its sinks there. */
  private readonly sinksInTile: Uint16Array;
  private readonly sinksInGroup: Uint8Array;
  private readonly tilesEntered: Int32Array;
  private readonly hopSum: Int32Array;
  private readonly netsEntering: Int32Array;
  private readonly counted: Int32Array;
  private mark = 0;

  /** `crowdPrice` is by tile. */
  constructor(
    { design, places, resources }: Seats,
    start: Int32Array,
    private readonly crowdPrice: Float64Array,
  ) {
    const nets = design.blocks.length;
    const tileCount = resources.fabric.tiles.length;
    const groups = new Map<string, number>();
    this.design = design;
    this.tileCount = tileCount;
    this.tileOf = Int32Array.from(places, ({ tile }) => tile);
    this.groupOf = Int32Array.from(places, (place) => {
      const key = place.kind === 'logic' ? feedersOf(place, resources) : '';
      if (!groups.has(key)) groups.set(key, groups.size);
      return groups.get(key) ?? 0;
    });
    this.groupCount = groups.size;
    this.hops = new Uint8Array(2 * places.length * tileCount);
    for (const tile of new Set(this.tileOf)) {
      const hops = resources.hops.toTile(tile);
      for (let row = 0; row < 2 * places.length; row++)
        this.hops[row * tileCount + tile] = Math.max(
          0,
          hops[sourceAt(places[row >> 1], row % 2 === 1)] - TUNING.pinHops,
        );
    }
    this.isRegistered = Uint8Array.from(design.blocks, (block) => Number(isRegistered(block)));
    this.isLutPin = Uint8Array.from(design.roleOf, (role) => Number(role === 'lut'));
    this.share = new Float64Array(tileCount + 1).map(
      (_, tiles) => Math.max(1, tiles) ** -TUNING.sharing,
    );

    this.placeOf = start.slice();
    this.sinksInTile = new Uint16Array(nets * tileCount);
    this.sinksInGroup = new Uint8Array(nets * this.groupCount);
    this.tilesEntered = new Int32Array(nets);
    this.hopSum = new Int32Array(nets);
    this.netsEntering = new Int32Array(tileCount);
    this.counted = new Int32Array(tileCount);
    for (let block = 0; block < nets; block++) this.countSinks(block, 1);
  }

  move(block: number, to: number): void {
    const { fanoutStart, fanout, sinkOf } = this.design;
    const { placeOf, counted } = this;
    this.countSinks(block, -1);
    placeOf[block] = to;
    const row = this.rowOf(block);
    const mark = ++this.mark;
    let hopSum = 0;
    for (let index = fanoutStart[block]; index < fanoutStart[block + 1]; index++) {
      const sink = sinkOf[fanout[index]];
      const tile = this.tileOf[placeOf[sink]];
      if (sink === block || counted[tile] === mark) continue;
      counted[tile] = mark;
      hopSum += this.hops[row + tile];
    }
    this.total += this.share[this.tilesEntered[block]] * (hopSum - this.hopSum[block]);
    this.hopSum[block] = hopSum;
    this.countSinks(block, 1);
  }

  private rowOf(net: number): number {
    return (2 * this.placeOf[net] + this.isRegistered[net]) * this.tileCount;
  }

  /** Adds a block's pins to their nets, or with a `change` of -1 takes them off. */
  private countSinks(block: number, change: number): void {
    const { inputStart, netOf } = this.design;
    const { share, tilesEntered, hopSum, netsEntering } = this;
    const tile = this.tileOf[this.placeOf[block]];
    const group = this.groupOf[this.placeOf[block]];
    /** The count that shows that this sink is the first to come, or was the last to go. */
    const alone = change > 0 ? 1 : 0;
    let cost = 0;
    for (let connection = inputStart[block]; connection < inputStart[block + 1]; connection++) {
      const net = netOf[connection];
      if (this.isLutPin[connection] === 1) {
        const inGroup = net * this.groupCount + group;
        this.sinksInGroup[inGroup] += change;
        if (this.sinksInGroup[inGroup] === alone) cost += change * TUNING.groupPrice;
      }
      const inTile = net * this.tileCount + tile;
      this.sinksInTile[inTile] += change;
      if (this.sinksInTile[inTile] !== alone) continue;
      cost -=
        share[tilesEntered[net]] * hopSum[net] + this.crowdPrice[tile] * netsEntering[tile] ** 2;
      tilesEntered[net] += change;
      hopSum[net] += change * this.hops[this.rowOf(net) + tile];
      netsEntering[tile] += change;
      cost +=
        share[tilesEntered[net]] * hopSum[net] + this.crowdPrice[tile] * netsEntering[tile] ** 2;
    }
    this.total += cost;
  }
}

/** Names the wires on which a cell's LUT pins hang. */
function feedersOf({ lut }: LogicSite, { fabric: { graph } }: Resources): string {
  const pins = [...graph.inputsOf(lut)].filter((pin) => isWire(graph.kind[pin]));
  return pins
    .flatMap((pin) => [...graph.inputsOf(pin)])
    .sort()
    .join();
}
