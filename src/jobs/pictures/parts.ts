// What each family gives for a picture of its fabric and of a build.
import type { TileKind } from '../../diagnose/diagnosis.js';
import type { MuxGraph } from '../../fabric/graph.js';
import type { BuildSummary } from '../../families/build.js';

export interface PicturedTile {
  readonly name: string;
  readonly x: number;
  readonly y: number;
  readonly z: number;
  readonly kind: TileKind | 'spare';
  /** An index into `itemLists`. */
  readonly items: number;
}

export interface PicturedWire {
  readonly resource: string;
  readonly net: string;
  readonly from: { readonly x: number; readonly y: number; readonly z: number };
  readonly to: { readonly x: number; readonly y: number };
  /** Tells it from the other wires of its channel. */
  readonly track: number;
  readonly isCritical: boolean;
}

export interface PicturedBuild {
  readonly summary: BuildSummary;
  readonly wires: readonly PicturedWire[];
  readonly tiles: readonly string[];
  /** Where a tile array is shifted: the tiles that are skipped, and those that do their left neighbour's work. */
  readonly skipped?: readonly string[];
  readonly shifted?: readonly string[];
  /** The net on each resource in use. */
  readonly nets: readonly (readonly [resource: string, net: string])[];
  readonly criticalNets: readonly string[];
}

export interface PicturedFabric {
  readonly fabric: {
    readonly name: string;
    /** Absent for an island, whose IOBs lie round its columns and rows, with Y upwards. */
    readonly family?: string;
    readonly columns: number;
    readonly rows: number;
    readonly layers: number;
  };
  readonly tiles: readonly PicturedTile[];
  /** The names of a tile's resources within it. Most tiles share a list. */
  readonly itemLists: readonly (readonly string[])[];
}

/** Gathers `itemLists`. */
export class ItemLists {
  private readonly indexes = new Map<string, number>();
  private readonly lists: string[][] = [];

  constructor(private readonly graph: MuxGraph) {}

  indexOf(nodes: readonly number[]): number {
    const labels = nodes.map((node) => this.graph.label[node]);
    const key = labels.join();
    if (!this.indexes.has(key)) {
      this.indexes.set(key, this.lists.length);
      this.lists.push(labels.map((label) => this.graph.labels[label]));
    }
    return this.indexes.get(key) ?? 0;
  }

  all(): string[][] {
    return this.lists;
  }
}
