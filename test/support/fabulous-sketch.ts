// Puts a design on an imported fabric by hand, for what the small fabric's own designs lack.
import { isMux } from '../../src/fabric/graph.js';
import { findNode } from '../../src/fabric/names.js';
import { readersOf } from '../../src/fabric/readers.js';
import type { Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { bitstreamOf, blankConfiguration } from '../../src/families/fabulous/fabric/frame-bits.js';

export class Sketch {
  private readonly configuration;
  /** The source of the net on each MUX. */
  private readonly nets = new Map<number, number>();

  constructor(private readonly fabric: Fabulous) {
    this.configuration = blankConfiguration(fabric);
  }

  table(lut: string, logic: (...pins: number[]) => number) {
    const rows = new Uint8Array(16).map((_, row) =>
      logic(...[0, 1, 2, 3].map((pin) => (row >> pin) & 1)),
    );
    this.configuration.setTable(findNode(this.fabric, lut), rows);
  }

  /** Either end is a node's name or a board's pin, and the source may be `VCC`. It never rips a net up. */
  connect(from: string, to: string) {
    const { fabric, nets } = this;
    const { starts, readers } = readersOf(fabric);
    const padOf = (name: string) => fabric.pads.find(({ pin }) => pin === name);
    const source =
      from === 'VCC' ? fabric.constants[1] : (padOf(from)?.receiver ?? findNode(fabric, from));
    const end = padOf(to)?.dataPin ?? findNode(fabric, to);
    const tree = [source, ...[...nets.keys()].filter((mux) => nets.get(mux) === source)];
    const previous = new Map(tree.map((node) => [node, -1]));
    for (const node of previous.keys()) {
      for (const mux of readers.subarray(starts[node], starts[node + 1]))
        if (isMux(fabric.graph.kind[mux]) && !previous.has(mux) && !nets.has(mux))
          previous.set(mux, node);
    }
    if (!previous.has(end)) throw new Error(`no route from ${from} to ${to}`);
    for (let mux = end; previous.get(mux) !== -1; mux = previous.get(mux)!) {
      this.configuration.connect(mux, previous.get(mux)!);
      nets.set(mux, source);
    }
  }

  bytes() {
    return bitstreamOf(this.fabric, this.configuration);
  }
}
