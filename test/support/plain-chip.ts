// The simulator's slow twin. It shifts one bit a cycle and evaluates every node, again and again,
// until nothing changes. It keeps no value in a loop, so it may be unknown where the real one is not.
import type { NodeFault } from '../../src/fabric/fault-model.js';
import { NodeKind } from '../../src/fabric/graph.js';
import { STEER_ONES, type Island } from '../../src/families/island/fabric/island.js';
import type { ChipOperation } from '../../src/index.js';

export const X = 2;

export class PlainChip {
  shiftsAndClocks = 0;
  private chains;
  private pads: number[];
  private controls = { testMode: false, phase: 0, sel: 0, releasePads: true };

  constructor(
    private fabric: Island,
    private faults: NodeFault[],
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
      return this.fabric.pads.map(({ output, driver, enableBit }, pad) => {
        const pin = this.controls.releasePads ? undefined : this.stuck(driver, 'output', 0);
        return (this.stuck(driver, 'cell', 0) ?? bits[enableBit])
          ? (pin ?? values[output])
          : this.pads[pad];
      });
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
    this.chains.scan = [...scanChain].map((node) =>
      graph.kind[node] === NodeKind.FlipFlop
        ? (this.stuck(node, 'input', 0) ?? values[graph.input(node, 0)])
        : values[node],
    );
  }

  private code(array: number, bits: number[]) {
    const { codeStart, codeWidth, columns } = this.fabric.tileArrays[array];
    const code = bits
      .slice(codeStart, codeStart + codeWidth)
      .reduce((sum, bit, place) => sum | (bit << place), 0);
    return code < columns.length ? code : 0;
  }

  /** The node whose stored cells a node runs on, or -1. */
  private home(node: number, bits: number[]) {
    const { graph, tiles, tileArrays } = this.fabric;
    const tile = graph.tile[node];
    const array = tileArrays.findIndex(({ columns }) => columns.flat().includes(tile));
    if (array < 0 || graph.kind[node] === NodeKind.Link) return node;
    const { columns } = tileArrays[array];
    const past =
      columns.findIndex((column) => column.includes(tile)) +
      1 -
      (this.code(array, bits) || columns.length);
    if (past === 0 || graph.kind[node] === NodeKind.Selector) return -1;
    return past < 0 ? node : node - tiles[tile].firstNode + tiles[tile - 1].firstNode;
  }

  private bridged(node: number, drive: (wire: number) => number) {
    const bridge = this.faults.findLast(
      (fault) => fault.site === 'bridge' && [fault.node, fault.other].includes(node),
    );
    if (bridge?.site !== 'bridge') return drive(node);
    const drives = [drive(bridge.node), drive(bridge.other)];
    return drives.includes(bridge.value) ? bridge.value : drives.includes(X) ? X : 1 - bridge.value;
  }

  private settle() {
    const bits = [...this.chains.tiles, ...this.chains.io];
    for (const { start, length, tileArray, sources } of this.fabric.steering) {
      const source = sources[this.code(tileArray, bits)];
      for (let bit = 0; bit < length; bit++)
        bits[start + bit] = source < 0 ? Number(source === STEER_ONES) : bits[source + bit];
    }
    const drive = (node: number) =>
      this.stuck(node, 'output', 0) ?? this.evaluate(node, values, bits);
    const values = new Array<number>(this.fabric.graph.size).fill(X);
    for (let changed = true; changed;) {
      changed = false;
      values.forEach((old, node) => {
        if (old !== X) return;
        values[node] = this.stuck(node, 'output', 0) ?? this.bridged(node, drive);
        changed ||= values[node] !== X;
      });
    }
    return { values, bits };
  }

  private stuck(node: number, site: string, index: number) {
    return this.faults.findLast(
      (fault) =>
        fault.node === node && fault.site === site && 'index' in fault && fault.index === index,
    )?.value;
  }

  private evaluate(node: number, values: number[], bits: number[]): number {
    const { graph, scanChain, pads, ioBlocks, architecture } = this.fabric;
    const inputs = [...graph.inputsOf(node)].map(
      (source, index) => this.stuck(node, 'input', index) ?? values[source],
    );
    const home = this.home(node, bits);
    const cells = Array.from(
      { length: graph.bitCount[node] },
      (_, index) => this.stuck(home, 'cell', index) ?? bits[graph.bitStart[node] + index],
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
