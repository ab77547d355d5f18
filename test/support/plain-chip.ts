// The simulator's slow twin. It shifts one bit a cycle and evaluates every node, again and again,
// until nothing changes. It keeps no value in a loop, so it may be unknown where the real one is not.
import type { Fabric } from '../../src/fabric/fabric.js';
import type { StuckFault } from '../../src/fabric/faults.js';
import { NodeKind } from '../../src/fabric/graph.js';
import type { ChipOperation } from '../../src/index.js';

export const X = 2;

export class PlainChip {
  shiftsAndClocks = 0;
  private chains;
  private pads: number[];
  private controls = { testMode: false, phase: 0, sel: 0 };

  constructor(
    private fabric: Fabric,
    private faults: StuckFault[],
  ) {
    const zeros = (length: number) => new Array<number>(length).fill(0);
    const { tileBits, ioBits } = fabric.layout;
    this.chains = {
      tiles: zeros(tileBits),
      io: zeros(ioBits),
      scan: zeros(fabric.scanChain.length),
    };
    this.pads = zeros(fabric.pads.length);
  }

  execute(operation: ChipOperation): number[] | undefined {
    if (operation.op === 'controls') this.controls = operation.controls;
    if (operation.op === 'drive-pads') this.pads = [...operation.values];
    if (operation.op === 'clock')
      for (let cycle = 0; cycle < operation.cycles; cycle++) this.clock();
    if (operation.op === 'read-pads') {
      const { values, bits } = this.settle();
      return this.fabric.pads.map(({ output, enableBit }, pad) =>
        bits[enableBit] ? values[output] : this.pads[pad],
      );
    }
    if (operation.op !== 'shift') return undefined;
    const chain = this.chains[operation.chain];
    const out = [...operation.bits].map((bit) => {
      this.shiftsAndClocks++;
      chain.push(bit);
      return chain.shift()!;
    });
    return operation.read ? out : undefined;
  }

  private clock() {
    const { graph, scanChain } = this.fabric;
    const { values } = this.settle();
    this.shiftsAndClocks++;
    this.chains.scan = [...scanChain].map(
      (node) => values[graph.kind[node] === NodeKind.FlipFlop ? graph.input(node, 0) : node],
    );
  }

  private settle() {
    const bits = [...this.chains.tiles, ...this.chains.io];
    const values = new Array<number>(this.fabric.graph.size).fill(X);
    for (let changed = true; changed;) {
      changed = false;
      values.forEach((old, node) => {
        if (old !== X) return;
        values[node] = this.stuck(node, 'output', 0) ?? this.evaluate(node, values, bits);
        changed ||= values[node] !== X;
      });
    }
    return { values, bits };
  }

  private stuck(node: number, site: string, index: number) {
    return this.faults.findLast(
      (fault) => fault.node === node && fault.site === site && fault.index === index,
    )?.value;
  }

  private evaluate(node: number, values: number[], bits: number[]): number {
    const { graph, scanChain, pads, ioBlocks, architecture } = this.fabric;
    const inputs = [...graph.inputsOf(node)].map(
      (source, index) => this.stuck(node, 'input', index) ?? values[source],
    );
    const cells = Array.from(
      { length: graph.bitCount[node] },
      (_, index) => this.stuck(node, 'cell', index) ?? bits[graph.bitStart[node] + index],
    );
    switch (graph.kind[node]) {
      case NodeKind.FlipFlop:
        return this.chains.scan[scanChain.indexOf(node)];
      case NodeKind.PadInput:
        return this.pads[pads.findIndex(({ input }) => input === node)];
      case NodeKind.Analyser:
        if (architecture.ora === 'mux') return inputs[this.controls.sel] ?? 0;
        return inputs.includes(X) ? X : inputs.reduce((sum, bit) => sum ^ bit);
      case NodeKind.Lut: {
        const possible = cells.filter((_, row) =>
          inputs.every((bit, pin) => bit === X || bit === ((row >> pin) & 1)),
        );
        return new Set(possible).size === 1 ? possible[0] : X;
      }
    }
    const block = ioBlocks.find(({ inbound }) => inbound.includes(node));
    if (block && this.controls.testMode && bits[block.generator.enableBit]) {
      const { invertBit, maskStart, maskWidth } = block.generator;
      const lane = block.inbound.indexOf(node);
      const mask = bits.slice(maskStart, maskStart + maskWidth);
      return mask.reduce(
        (sum, bit, place) => sum ^ (bit & (lane >> place)),
        this.controls.phase ^ bits[invertBit],
      );
    }
    return inputs[cells.reduce((code, bit, place) => code | (bit << place), 0)] ?? 0;
  }
}
