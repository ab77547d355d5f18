// Where signals can still go on a chip with faults, if no other net is in their way.
import { isMux, NodeKind, type MuxGraph } from '../../fabric/graph.js';
import { readersOf } from '../../fabric/readers.js';
import type { Root } from '../../fabric/traced-design.js';
import type { Hindrances } from '../../pnr/hindrances.js';
import type { SiteOrder } from './site-order.js';

export class Reach {
  private readonly graph: MuxGraph;
  /** The nodes that some signal can still reach, and those from which one can still reach a pin. */
  private readonly isFed: Uint8Array;
  private readonly leadsOut: Uint8Array;
  private readonly reachedFrom = new Map<number, Uint8Array>();
  private readonly reachedFromAny = new Map<readonly number[], Uint8Array>();

  constructor(
    readonly hindrances: Hindrances,
    roots: readonly Root[],
    order: SiteOrder,
  ) {
    const { graph } = hindrances.fabric;
    const signals: number[] = [];
    const pins = roots.map(({ node }) => node);
    for (let node = 0; node < graph.size; node++) {
      if (isMux(graph.kind[node])) continue;
      if (graph.kind[node] !== NodeKind.Constant && !order.isCarry(node)) signals.push(node);
      // The pins of a cell's own gates do not count, or every LUT would seem to lead out.
      for (const input of graph.inputsOf(node)) if (isMux(graph.kind[input])) pins.push(input);
    }
    this.graph = graph;
    this.isFed = this.downstreamOf(signals);
    this.leadsOut = this.upstreamOf(pins);
  }

  canBeFed(node: number): boolean {
    return this.isFed[node] === 1;
  }

  canLeave(node: number): boolean {
    return this.leadsOut[node] === 1;
  }

  /** Whether any of some sources can reach a node. The answers are remembered for each list. */
  joinsAny(sources: readonly number[], end: number): boolean {
    const reached = this.reachedFromAny.get(sources) ?? this.downstreamOf(sources);
    this.reachedFromAny.set(sources, reached);
    return reached[end] === 1;
  }

  joins(source: number, end: number): boolean {
    const reached = this.reachedFrom.get(source) ?? this.downstreamOf([source]);
    this.reachedFrom.set(source, reached);
    return reached[end] === 1;
  }

  private downstreamOf(sources: readonly number[]): Uint8Array {
    const { graph, hindrances } = this;
    const { starts, readers } = readersOf(hindrances.fabric);
    return this.spread(sources, (node, visit) => {
      for (let entry = starts[node]; entry < starts[node + 1]; entry++) {
        const reader = readers[entry];
        if (isMux(graph.kind[reader]) && hindrances.passes(reader, node)) visit(reader);
      }
    });
  }

  private upstreamOf(ends: readonly number[]): Uint8Array {
    const { graph, hindrances } = this;
    return this.spread(ends, (node, visit) => {
      if (!isMux(graph.kind[node])) return;
      for (const input of graph.inputsOf(node)) if (hindrances.passes(node, input)) visit(input);
    });
  }

  private spread(
    starts: readonly number[],
    step: (node: number, visit: (next: number) => void) => void,
  ): Uint8Array {
    const isReached = new Uint8Array(this.graph.size);
    const found: number[] = [];
    const visit = (node: number): void => {
      if (isReached[node] === 1 || this.hindrances.isBlocked(node)) return;
      isReached[node] = 1;
      found.push(node);
    };
    for (const node of starts) visit(node);
    for (const node of found) step(node, visit);
    return isReached;
  }
}
