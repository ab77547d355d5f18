import { perFabric } from '../../../../fabric/fabric.js';
import { isMux, NodeKind } from '../../../../fabric/graph.js';
import type { IslandConfiguration } from '../../fabric/configuration.js';
import type { Island } from '../../fabric/island.js';
import { observerCount, observerNode } from '../test.js';

/** What does not depend on the bits: each node's reader other than a MUX, and each observer's number. */
const fixedWiring = perFabric((fabric: Island) => {
  const { graph } = fabric;
  const [reader, observer] = [0, 1].map(() => new Int32Array(graph.size).fill(-1));
  for (let node = 0; node < graph.size; node++) {
    if (!isMux(graph.kind[node])) for (const input of graph.inputsOf(node)) reader[input] = node;
  }
  for (let index = 0; index < observerCount(fabric); index++)
    observer[observerNode(fabric, index)] = index;
  return { reader, observer };
});

/** For each node, the MUXes that follow it in a configuration, as linked lists. */
interface Followers {
  readonly first: Int32Array;
  readonly next: Int32Array;
}

const followersOf = new WeakMap<IslandConfiguration, Followers>();

function findFollowers(configuration: IslandConfiguration): Followers {
  const { size } = configuration.fabric.graph;
  const first = new Int32Array(size).fill(-1);
  const next = new Int32Array(size);
  for (let node = 0; node < size; node++) {
    const driver = configuration.driver(node);
    if (driver === node || driver < 0) continue;
    next[node] = first[driver];
    first[driver] = node;
  }
  followersOf.set(configuration, { first, next });
  return { first, next };
}

/** Finds the observers that a change at some nodes can reach. */
export class Fanout {
  private readonly wiring: { reader: Int32Array; observer: Int32Array };
  /** Ways that faults open: from each input of a MUX with a stuck select bit, and across a bridge. */
  private readonly extra = new Map<number, number[]>();
  private readonly marks: Int32Array;
  private mark = 0;
  private readonly stack: Int32Array;
  private size = 0;

  constructor(private readonly fabric: Island) {
    this.wiring = fixedWiring(fabric);
    this.marks = new Int32Array(fabric.graph.size);
    this.stack = new Int32Array(fabric.graph.size);
  }

  addWay(from: number, to: number): void {
    const ways = this.extra.get(from) ?? [];
    if (!ways.includes(to)) this.extra.set(from, [...ways, to]);
  }

  observersOf(configuration: IslandConfiguration, roots: readonly number[]): number[] {
    const { first, next } = followersOf.get(configuration) ?? findFollowers(configuration);
    const { reader, observer } = this.wiring;
    const found = new Set<number>();
    this.mark++;
    for (const root of roots) {
      if (observer[root] >= 0) found.add(observer[root]);
      this.push(root);
    }
    while (this.size > 0) {
      const node = this.stack[--this.size];
      for (let follower = first[node]; follower >= 0; follower = next[follower])
        this.push(follower);
      for (const other of this.extra.get(node) ?? []) this.push(other);
      if (reader[node] < 0) continue;
      if (this.fabric.graph.kind[reader[node]] === NodeKind.Lut) this.push(reader[node]);
      else found.add(observer[reader[node]]);
    }
    return [...found];
  }

  private push(node: number): void {
    if (this.marks[node] === this.mark) return;
    this.marks[node] = this.mark;
    this.stack[this.size++] = node;
  }
}
