import type { Loom } from './loom.js';

export const NO_NODE = -1;

/** For each node, a linked list of the relays on paths that follow it. */
export class Followers {
  readonly first: Int32Array;
  readonly next: Int32Array;

  constructor(loom: Loom) {
    const { size } = loom.graph;
    this.first = new Int32Array(size).fill(NO_NODE);
    this.next = new Int32Array(size);
    for (let node = 0; node < size; node++)
      if (loom.isRelay[node] === 1 && loom.users[node] > 0) this.add(loom.leaderOf(node), node);
  }

  add(leader: number, follower: number): void {
    this.next[follower] = this.first[leader];
    this.first[leader] = follower;
  }

  remove(leader: number, follower: number): void {
    const { first, next } = this;
    if (first[leader] === follower) {
      first[leader] = next[follower];
      return;
    }
    let before = first[leader];
    while (next[before] !== follower) before = next[before];
    next[before] = next[follower];
  }
}
