// Improves a loom's paths by simulated annealing. A move gives one relay another way back, by a random
// walk that leans towards wanted edges and ends at the first node that carries a value.
import type { Random } from '../../../base/random.js';
import { isMux, type MuxGraph } from '../../../fabric/graph.js';
import { readersOf } from '../../../fabric/readers.js';
import { Followers, NO_NODE } from './followers.js';
import { BARRED, Rank, VARIES, type Loom } from './loom.js';

const TUNING = {
  movesPerRelay: 40,
  /** Moves are tried this many relays downstream of a wanted edge. */
  nearness: 2,
  hottest: 0.5,
  coldest: 0.08,
  temperatures: 12,
  longestWalk: 10,
  /** How much likelier a walk takes a wanted edge, and an edge to a free relay that has one. */
  wantedWeight: 8,
  promisingWeight: 3,
  /** Everything behind a constant is seen with one value only, so few relays may follow one. */
  mostBehindConstant: 16,
};

export function anneal(loom: Loom, random: Random): void {
  const annealer = new Annealer(loom, random);
  const relays = relaysNearGains(loom);
  const moves = (TUNING.movesPerRelay * relays.length) / TUNING.temperatures;
  for (let step = 0; step < TUNING.temperatures; step++) {
    const temperature =
      TUNING.hottest * (TUNING.coldest / TUNING.hottest) ** (step / (TUNING.temperatures - 1));
    // Taking the relays in turn is kinder to the processor's cache than drawing them.
    for (let move = 0, start = random.below(relays.length); move < moves; move++) {
      const relay = relays[(start + move) % relays.length];
      if (loom.users[relay] > 0) annealer.tryMove(relay, temperature);
    }
  }
}

/** The relays at which a move can matter. Late in a plan, those are few. */
function relaysNearGains(loom: Loom): Int32Array {
  const { graph, isRelay, isPinned } = loom;
  const { starts, readers } = readersOf(loom.fabric);
  const isNear = new Uint8Array(graph.size);
  const near: number[] = [];
  const add = (node: number): void => {
    if (isNear[node] === 0) near.push(node);
    isNear[node] = 1;
  };
  for (let node = 0; node < graph.size; node++) if (loom.isWantedAt(node)) add(node);
  for (let step = 0, done = 0; step < TUNING.nearness; step++) {
    for (const end = near.length; done < end; done++)
      for (let at = starts[near[done]]; at < starts[near[done] + 1]; at++) add(readers[at]);
  }
  return Int32Array.from(near.filter((node) => isRelay[node] === 1 && isPinned[node] === 0)).sort();
}

class Annealer {
  private readonly graph: MuxGraph;
  private readonly followers: Followers;
  /** For each edge, the sum of the walk's weights up to and including it, within its relay. */
  private readonly weights: Float32Array;
  private readonly walkRelays = new Int32Array(TUNING.longestWalk);
  private readonly walkCodes = new Uint8Array(TUNING.longestWalk);
  private walkLength = 0;
  private readonly stack: Int32Array;

  constructor(
    private readonly loom: Loom,
    private readonly random: Random,
  ) {
    const { graph, gains } = loom;
    const { inputStart, inputs } = graph;
    this.graph = graph;
    this.followers = new Followers(loom);
    this.stack = new Int32Array(graph.size);
    this.weights = new Float32Array(gains.length);
    const isPromising = loom.isRelay.map((_, node) => Number(loom.bestGainAt(node) > 0));
    for (let node = 0; node < graph.size; node++) {
      let sum = 0;
      for (let edge = inputStart[node]; edge < inputStart[node + 1]; edge++) {
        const leadsNowhere = loom.isRelay[inputs[edge]] === 0 && !loom.carriesValue(inputs[edge]);
        if (gains[edge] !== BARRED && !leadsNowhere)
          sum +=
            (gains[edge] > 0 ? TUNING.wantedWeight : 1) *
            (isPromising[inputs[edge]] === 1 ? TUNING.promisingWeight : 1);
        this.weights[edge] = sum;
      }
    }
  }

  tryMove(relay: number, temperature: number): void {
    const { loom, walkRelays, walkCodes } = this;
    const start = this.walkBackFrom(relay);
    if (start < 0) return;
    let change = -loom.gain(relay, loom.choice[relay]);
    for (let step = 0; step < this.walkLength; step++)
      change += loom.gain(walkRelays[step], walkCodes[step]);
    const before = loom.leaderOf(relay);
    for (
      let node = before;
      node !== start && loom.isRelay[node] === 1 && loom.users[node] === 1;
      node = loom.leaderOf(node)
    ) {
      change -= loom.gain(node, loom.choice[node]);
    }
    if (this.walkLength === 1 && walkCodes[0] === loom.choice[relay]) return;
    if (change < 0 && this.random.fraction() >= Math.exp(change / temperature)) return;
    if (!this.isLegal(relay, start)) return;
    this.followers.remove(before, relay);
    for (let step = 0; step < this.walkLength; step++) {
      loom.choice[walkRelays[step]] = walkCodes[step];
      const leader = loom.leaderOf(walkRelays[step]);
      loom.users[leader]++;
      this.followers.add(leader, walkRelays[step]);
    }
    // What nothing else needs is freed.
    for (
      let node = before;
      --loom.users[node] === 0 && loom.isRelay[node] === 1;
      node = loom.leaderOf(node)
    )
      this.followers.remove(loom.leaderOf(node), node);
  }

  /** Gives the node at which the walk ends, or -1. */
  private walkBackFrom(relay: number): number {
    const { loom, weights, walkRelays } = this;
    const { inputStart, inputs } = this.graph;
    for (let node = relay, step = 0; step < TUNING.longestWalk; step++) {
      const total = weights[inputStart[node + 1] - 1];
      if (total === 0) return -1;
      let edge = inputStart[node];
      for (const drawn = total * this.random.fraction(); weights[edge] <= drawn;) edge++;
      walkRelays[step] = node;
      this.walkCodes[step] = edge - inputStart[node];
      this.walkLength = step + 1;
      node = inputs[edge];
      if (!loom.isFree(node)) return loom.carriesValue(node) ? node : -1;
      for (let earlier = 1; earlier <= step; earlier++) if (walkRelays[earlier] === node) return -1;
    }
    return -1;
  }

  /** Whether every sink behind a relay may be fed from `start`. */
  private isLegal(relay: number, start: number): boolean {
    const { loom, stack } = this;
    const { first, next } = this.followers;
    let source = start;
    for (; loom.isRelay[source] === 1; source = loom.leaderOf(source))
      if (source === relay) return false;
    const level = loom.sourceLevel[source];
    if (level !== VARIES && (source !== start || this.walkInverts())) return false;
    const last = this.walkLength - 1;
    const isWanted = loom.gain(this.walkRelays[last], this.walkCodes[last]) > 0;
    let followers = this.walkLength;
    stack[0] = relay;
    for (let size = 1; size > 0; followers++) {
      const node = stack[--size];
      if (loom.sinkRank[node] !== Rank.None && !loom.accepts(node, source, isWanted)) return false;
      if (
        level !== VARIES &&
        (followers > TUNING.mostBehindConstant || !isMux(this.graph.kind[node]))
      )
        return false;
      for (let follower = first[node]; follower !== NO_NODE; follower = next[follower])
        stack[size++] = follower;
    }
    return true;
  }

  private walkInverts(): boolean {
    for (let step = 0; step < this.walkLength; step++)
      if (!isMux(this.graph.kind[this.walkRelays[step]])) return true;
    return false;
  }
}
