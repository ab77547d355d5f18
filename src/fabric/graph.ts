export const NodeKind = {
  /** A wire with the switch block MUX that drives it. */
  Wire: 0,
  /** A wire that an IOB drives, from a pad or from its test pattern generator. */
  InboundWire: 1,
  /** A MUX that follows a tile array's column shift, and has no bits of its own. */
  Selector: 2,
  /** A wire outside the tiles' own: a bypass wire, or a long wire between tile arrays. */
  Link: 3,
  /** A connection block MUX. */
  LbInput: 4,
  /** A crossbar MUX. */
  LutPin: 5,
  /** The choice between a LUT and its flip-flop. */
  LbOutput: 6,
  /** The MUX that feeds a pad's driver. */
  PadOutput: 7,
  Lut: 8,
  FlipFlop: 9,
  PadInput: 10,
  /** What one scan flip-flop of an output response analyser captures. */
  Analyser: 11,
  /** What drives a pad's pin. Its one bit enables it. */
  PadDriver: 12,
  /** Fixed logic, such as a carry. Its table lies past the bits that the chip stores. */
  Gate: 13,
  /** A gate with no input. */
  Constant: 14,
  /** A value that nothing here can predict: an undriven wire, or the output of an opaque block. */
  Unknown: 15,
} as const;
export type NodeKind = (typeof NodeKind)[keyof typeof NodeKind];

/** Whether configuration bits pick one of the node's inputs. */
export function isMux(kind: number): boolean {
  return kind <= NodeKind.PadOutput;
}

/** Whether a node's bits are a truth table. */
export function hasTable(kind: number): boolean {
  return kind === NodeKind.Lut || kind === NodeKind.Gate || kind === NodeKind.Constant;
}

export function isWire(kind: number): boolean {
  return kind <= NodeKind.Link;
}

/** Whether a node is one of those that carry signals around a skipped column or between tile arrays. */
export function isBypassing(kind: number): boolean {
  return kind === NodeKind.Selector || kind === NodeKind.Link;
}

/** The whole fabric as parallel arrays, with one entry a node. */
export class MuxGraph {
  readonly kind: Uint8Array;
  readonly tile: Int32Array;
  /** The node's name within its tile, as an index into `labels`. */
  readonly label: Uint16Array;
  readonly labels: string[] = [];
  /** Node n reads `inputs[inputStart[n]]` up to `inputs[inputStart[n + 1]]`, in select order. */
  readonly inputStart: Int32Array;
  readonly inputs: Int32Array;
  /** A MUX's select code, lowest bit first, or a LUT's table. */
  readonly bitStart: Int32Array;
  readonly bitCount: Uint16Array;
  readonly delayPs: Int32Array;
  /** The tiles that a wire spans. */
  readonly span: Uint8Array;
  /** Wires of one class are shifted copies of each other. */
  readonly wireClass: Uint16Array;
  /** Where a wire ends, or would end if the edge of the array did not cut it. */
  readonly endX: Int16Array;
  readonly endY: Int16Array;

  constructor(
    readonly size: number,
    inputCount: number,
  ) {
    this.kind = new Uint8Array(size);
    this.tile = new Int32Array(size);
    this.label = new Uint16Array(size);
    this.inputStart = new Int32Array(size + 1);
    this.inputs = new Int32Array(inputCount);
    this.bitStart = new Int32Array(size);
    this.bitCount = new Uint16Array(size);
    this.delayPs = new Int32Array(size);
    this.span = new Uint8Array(size);
    this.wireClass = new Uint16Array(size);
    this.endX = new Int16Array(size);
    this.endY = new Int16Array(size);
  }

  inputCount(node: number): number {
    return this.inputStart[node + 1] - this.inputStart[node];
  }

  input(node: number, index: number): number {
    return this.inputs[this.inputStart[node] + index];
  }

  inputsOf(node: number): Int32Array {
    return this.inputs.subarray(this.inputStart[node], this.inputStart[node + 1]);
  }

  /** The select code that makes `node` follow `source`, or -1. */
  inputIndex(node: number, source: number): number {
    const start = this.inputStart[node];
    for (let edge = start; edge < this.inputStart[node + 1]; edge++) {
      if (this.inputs[edge] === source) return edge - start;
    }
    return -1;
  }
}

export function tilesWithPads({ kind, tile }: MuxGraph): Set<number> {
  return new Set(tile.filter((_, node) => kind[node] === NodeKind.PadInput));
}
