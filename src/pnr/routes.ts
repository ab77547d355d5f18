/**
 * For each connection, the nodes from just after its net's source to its sink's pin. Routes of one
 * net that share a node share everything before it. All lie in one pool, which grows when full.
 */
export class Routes {
  pool: Int32Array;
  readonly start: Int32Array;
  /** 0 while a connection has no route. */
  readonly length: Int32Array;
  private readonly capacity: Int32Array;
  private used = 0;

  constructor(connections: number) {
    this.pool = new Int32Array(16 * connections);
    this.start = new Int32Array(connections);
    this.length = new Int32Array(connections);
    this.capacity = new Int32Array(connections);
  }

  nodeAt(connection: number, step: number): number {
    return this.pool[this.start[connection] + step];
  }

  nodesOf(connection: number): Int32Array {
    return this.pool.subarray(
      this.start[connection],
      this.start[connection] + this.length[connection],
    );
  }

  /** Makes room for a route, and returns where in `pool` to write it. */
  reserve(connection: number, length: number): number {
    if (length > this.capacity[connection]) {
      const capacity = length + (length >> 1);
      if (this.used + capacity > this.pool.length) {
        const { pool } = this;
        this.pool = new Int32Array(2 * (this.used + capacity));
        this.pool.set(pool);
      }
      this.start[connection] = this.used;
      this.capacity[connection] = capacity;
      this.used += capacity;
    }
    this.length[connection] = length;
    return this.start[connection];
  }

  set(connection: number, nodes: ArrayLike<number>): void {
    const start = this.reserve(connection, nodes.length);
    this.pool.set(nodes, start);
  }

  clear(connection: number): void {
    this.length[connection] = 0;
  }

  sameRoute(other: Routes, connection: number): boolean {
    const length = this.length[connection];
    let isSame = length === other.length[connection];
    for (let index = 0; isSame && index < length; index++) {
      isSame =
        this.pool[this.start[connection] + index] === other.pool[other.start[connection] + index];
    }
    return isSame;
  }

  /** Adds up a value of each node, such as its delay, along every route. */
  sum(values: Int32Array, totals: Int32Array): void {
    const { pool, start, length } = this;
    for (let connection = 0; connection < start.length; connection++) {
      let total = 0;
      for (let index = 0; index < length[connection]; index++)
        total += values[pool[start[connection] + index]];
      totals[connection] = total;
    }
  }

  copy(): Routes {
    const copy = new Routes(this.start.length);
    copy.pool = this.pool.slice();
    copy.start.set(this.start);
    copy.length.set(this.length);
    copy.capacity.set(this.capacity);
    copy.used = this.used;
    return copy;
  }
}
