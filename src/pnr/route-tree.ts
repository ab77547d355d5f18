/** The nodes of the net in hand. One tree serves every net in turn, so clearing it touches no node. */
export class RouteTree {
  size = 0;
  private readonly nodes: Int32Array;
  private readonly marks: Int32Array;
  private readonly delays: Int32Array;
  private mark = 0;

  constructor(nodeCount: number) {
    this.nodes = new Int32Array(nodeCount);
    this.marks = new Int32Array(nodeCount);
    this.delays = new Int32Array(nodeCount);
  }

  clear(): void {
    this.mark++;
    this.size = 0;
  }

  add(node: number, delayFromSource: number): void {
    this.marks[node] = this.mark;
    this.delays[node] = delayFromSource;
    this.nodes[this.size++] = node;
  }

  has(node: number): boolean {
    return this.marks[node] === this.mark;
  }

  /** In the order of adding, so the source is at 0. */
  nodeAt(index: number): number {
    return this.nodes[index];
  }

  delayTo(node: number): number {
    return this.delays[node];
  }
}
