// A test configuration while it is being woven: paths of MUXes, each from a source to a sink.
// Sources and sinks have ranks, and a path leads only to a higher rank, so no loop can form.
import { perFabric } from '../../../fabric/fabric.js';
import { isMux, NodeKind, type MuxGraph } from '../../../fabric/graph.js';
import type { Hindrances } from '../../../pnr/hindrances.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { BOTH_LEVELS } from '../plan/structure.js';
import type { Targets } from './targets.js';

export const Rank = {
  /** A clock's sink takes nothing but a clock's source, and no other sink takes that. */
  ClockSource: -2,
  ClockSink: -1,
  /** Input pads and constants. LUTs and flip-flops lie between these and the output pads. */
  Input: 0,
  Output: 1_000_000,
  /** The node is no source, or no sink. */
  None: 2_000_000,
} as const;

/** In place of a level: the source is no constant. */
export const VARIES = -1;
/** In place of a gain: the edge may not be used. */
export const BARRED = -1;

/** What a source is worth on a path, since all that feeds it would otherwise go unseen. */
export const SEEN_BONUS = 40;

/** One input of a relay. */
export interface Edge {
  readonly relay: number;
  readonly code: number;
}

/** A relay passes one input on: a MUX, or an inverter. */
const relaysOf = perFabric(({ graph }) =>
  graph.kind.map((kind, node) =>
    Number(isMux(kind) || (kind === NodeKind.Gate && graph.inputCount(node) === 1)),
  ),
);

export class Loom {
  readonly graph: MuxGraph;
  readonly isRelay: Uint8Array;
  /** For each edge of the graph, what it is worth to have it on a path. */
  readonly gains: Float32Array;
  /** How many relays follow a node, and 1 more for a sink. A relay with any is on a path. */
  readonly users: Int32Array;
  readonly choice: Uint8Array;
  /** Relays whose choice is final. */
  readonly isPinned: Uint8Array;
  readonly sourceRank: Int32Array;
  readonly sourceLevel: Int8Array;
  readonly sinkRank: Int32Array;
  /** Bit v is set if a sink may be held at level v for the sake of a wanted edge. */
  readonly sinkLevels: Uint8Array;
  /** Whether it may be held there for no reason, too. */
  readonly mayRest: Uint8Array;
  /** The one source that a sink must have, or -1. */
  readonly onlySource: Int32Array;
  /** A `PadRole` for each pad. */
  readonly roles: Uint8Array;

  constructor(
    readonly fabric: Fabulous,
    targets: Targets,
    hindrances: Hindrances,
  ) {
    const { graph } = fabric;
    const { size } = graph;
    this.graph = graph;
    this.isRelay = relaysOf(fabric);
    this.gains = new Float32Array(graph.inputs.length);
    this.users = new Int32Array(size);
    this.choice = new Uint8Array(size);
    this.isPinned = new Uint8Array(size);
    this.sourceRank = new Int32Array(size).fill(Rank.None);
    this.sourceLevel = new Int8Array(size).fill(VARIES);
    this.sinkRank = new Int32Array(size).fill(Rank.None);
    this.sinkLevels = new Uint8Array(size).fill(BOTH_LEVELS);
    this.mayRest = new Uint8Array(size);
    this.onlySource = new Int32Array(size).fill(-1);
    this.roles = new Uint8Array(fabric.pads.length);
    for (let node = 0; node < size; node++) {
      for (let code = 0; this.isRelay[node] === 1 && code < graph.inputCount(node); code++) {
        const isUsable =
          hindrances.takes(node, code) && !hindrances.isBlocked(graph.input(node, code));
        this.gains[graph.inputStart[node] + code] = isUsable ? targets.worthOf(node, code) : BARRED;
      }
    }
  }

  gain(relay: number, code: number): number {
    return this.gains[this.graph.inputStart[relay] + code];
  }

  bestGainAt(relay: number): number {
    let best = 0;
    for (let code = 0; code < this.graph.inputCount(relay); code++)
      best = Math.max(best, this.gain(relay, code));
    return best;
  }

  /** Whether a relay has an edge that could expose a wanted fault. */
  isWantedAt(relay: number): boolean {
    const best = this.bestGainAt(relay);
    return best > 0 && best !== SEEN_BONUS;
  }

  setGain(relay: number, code: number, gain: number): void {
    this.gains[this.graph.inputStart[relay] + code] = gain;
  }

  barAllBut({ relay, code }: Edge): void {
    for (let other = 0; other < this.graph.inputCount(relay); other++)
      if (other !== code) this.setGain(relay, other, BARRED);
  }

  leaderOf(relay: number): number {
    return this.graph.input(relay, this.choice[relay]);
  }

  /** A relay that is on no path, and that no path must end at. */
  isFree(node: number): boolean {
    return this.isRelay[node] === 1 && this.users[node] === 0 && this.sinkRank[node] === Rank.None;
  }

  isOpenSink(node: number): boolean {
    return this.sinkRank[node] !== Rank.None && this.users[node] === 0;
  }

  openSinks(): number[] {
    const sinks: number[] = [];
    for (let node = 0; node < this.graph.size; node++) if (this.isOpenSink(node)) sinks.push(node);
    return sinks;
  }

  /** Whether a new path could start from a node. */
  carriesValue(node: number): boolean {
    return this.isRelay[node] === 1 ? this.users[node] > 0 : this.sourceRank[node] !== Rank.None;
  }

  /** The source of a node that carries a value. */
  sourceOf(node: number): number {
    let source = node;
    while (this.isRelay[source] === 1) source = this.leaderOf(source);
    return source;
  }

  addConstant(node: number, level: number): void {
    this.sourceRank[node] = Rank.Input;
    this.sourceLevel[node] = level;
  }

  addSink(node: number, rank: number, levels = BOTH_LEVELS, mayRest = false): void {
    this.sinkRank[node] = Math.min(this.sinkRank[node], rank);
    this.sinkLevels[node] &= levels;
    this.mayRest[node] = Number(mayRest);
  }

  /** Whether a sink may be fed from a source. */
  accepts(sink: number, source: number, isWanted: boolean): boolean {
    if (this.onlySource[sink] >= 0) return source === this.onlySource[sink];
    const level = this.sourceLevel[source];
    if (level !== VARIES)
      return (isWanted || this.mayRest[sink] === 1) && ((this.sinkLevels[sink] >> level) & 1) === 1;
    const rank = this.sourceRank[source];
    if (this.sinkRank[sink] === Rank.ClockSink) return rank === Rank.ClockSource;
    return rank >= Rank.Input && rank < this.sinkRank[sink];
  }

  /** Lays a path, given from a node that carries a value to an open sink. */
  lay(path: readonly number[]): void {
    for (let step = 1; step < path.length; step++)
      this.choice[path[step]] = this.bestCode(path[step], path[step - 1]);
    for (const node of path) this.users[node]++;
  }

  /** A MUX may have one node on several inputs. */
  private bestCode(relay: number, source: number): number {
    let best = -1;
    this.graph.inputsOf(relay).forEach((input, code) => {
      if (input === source && (best < 0 || this.gain(relay, code) > this.gain(relay, best)))
        best = code;
    });
    return best;
  }
}
