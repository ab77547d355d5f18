import type { Design } from '../../../pnr/design.js';
import type { Cluster } from '../../../pnr/pack.js';
import type { Ble, Island } from '../fabric/island.js';

/** Where each atom of a design stands: an element in a BLE, and a port on a pad. */
export class Placement {
  /** For an element, `tile * clusterSize + slot`. For a port, its pad. */
  readonly sites: Int32Array;
  private readonly clusterSize: number;

  constructor(
    readonly fabric: Island,
    readonly design: Design,
    sites?: Int32Array,
  ) {
    this.sites = sites?.slice() ?? new Int32Array(design.atomCount);
    this.clusterSize = fabric.architecture.clusterSize;
  }

  copy(): Placement {
    return new Placement(this.fabric, this.design, this.sites);
  }

  put(cluster: Cluster, tile: number, slots: readonly number[]): void {
    cluster.forEach(
      (element, index) => (this.sites[element] = tile * this.clusterSize + slots[index]),
    );
  }

  tileOf(atom: number): number {
    const site = this.sites[atom];
    return atom < this.design.firstInput
      ? Math.floor(site / this.clusterSize)
      : this.fabric.pads[site].tile;
  }

  slotOf(element: number): number {
    return this.sites[element] % this.clusterSize;
  }

  bleOf(element: number): Ble {
    return this.fabric.logicBlocks[this.tileOf(element)].bles[this.slotOf(element)];
  }

  /** The node at which a net's routes start. */
  sourceOf(net: number): number {
    return net < this.design.firstInput
      ? this.bleOf(net).output
      : this.fabric.pads[this.sites[net]].input;
  }

  /** The cluster in each tile that has one. */
  clusters(): Map<number, Cluster> {
    const clusters = new Map<number, number[]>();
    for (let element = 0; element < this.design.firstInput; element++) {
      const tile = this.tileOf(element);
      const cluster = clusters.get(tile) ?? [];
      cluster.push(element);
      clusters.set(tile, cluster);
    }
    return clusters;
  }
}
