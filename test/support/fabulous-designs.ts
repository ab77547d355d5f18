// Two designs for the small fabric, placed by hand and routed by breadth-first search.

import type { SmallFabric, SmallPip } from './fabulous-tiles.js';

interface Cell {
  /** The net that it drives. */
  readonly output: string;
  /** The nets on I0 and up. */
  readonly inputs: readonly string[];
  readonly logic: (...inputs: number[]) => number;
  /** A register has `clk`, `rst` and `en`. */
  readonly isRegister?: boolean;
}

export interface SmallDesign {
  readonly name: string;
  readonly verilog: string;
  /** Port to the board's pin. */
  readonly inputs: Record<string, string>;
  readonly outputs: Record<string, string>;
  readonly cells: readonly Cell[];
}

export const SMALL_DESIGNS: readonly SmallDesign[] = [
  {
    name: 'counter',
    verilog: `module counter (input clk, input rst, input en, output reg [2:0] count);
  always @(posedge clk)
    if (rst) count <= 0;
    else if (en) count <= count + 1;
endmodule
`,
    inputs: { clk: 'clk', rst: 'ui[0]', en: 'ui[1]' },
    outputs: { 'count[0]': 'uo[0]', 'count[1]': 'uo[1]', 'count[2]': 'uio[0]' },
    cells: [
      { output: 'count[0]', inputs: ['count[0]'], logic: (q0) => q0 ^ 1, isRegister: true },
      {
        output: 'count[1]',
        inputs: ['count[1]', 'count[0]'],
        logic: (q1, q0) => q1 ^ q0,
        isRegister: true,
      },
      {
        output: 'count[2]',
        inputs: ['count[2]', 'count[1]', 'count[0]'],
        logic: (q2, q1, q0) => q2 ^ (q1 & q0),
        isRegister: true,
      },
    ],
  },
  {
    name: 'adder',
    verilog: `module adder (input [1:0] a, input [1:0] b, output [2:0] sum);
  assign sum = a + b;
endmodule
`,
    inputs: { 'a[0]': 'ui[0]', 'a[1]': 'ui[1]', 'b[0]': 'ui[2]', 'b[1]': 'ui[3]' },
    outputs: { 'sum[0]': 'uo[0]', 'sum[1]': 'uo[1]', 'sum[2]': 'uo[2]' },
    cells: [
      { output: 'sum[0]', inputs: ['a[0]', 'b[0]'], logic: (a, b) => a ^ b },
      { output: 'carry', inputs: ['a[0]', 'b[0]'], logic: (a, b) => a & b },
      { output: 'sum[1]', inputs: ['a[1]', 'b[1]', 'carry'], logic: (a, b, c) => a ^ b ^ c },
      { output: 'sum[2]', inputs: ['a[1]', 'b[1]', 'carry'], logic: (a, b, c) => (a + b + c) >> 1 },
    ],
  },
];

export interface RoutedDesign {
  readonly fasm: string;
  /** The bits that are 1, as `X1Y1:322`. */
  readonly ones: Set<string>;
}

/** Each net's driving wire and the wires that it must reach. */
class Nets {
  readonly sources = new Map<string, string>();
  readonly sinks = new Map<string, string[]>();

  connect(net: string, wire: string): void {
    this.sinks.set(net, [...(this.sinks.get(net) ?? []), wire]);
  }
}

export function placeAndRoute(design: SmallDesign, fabric: SmallFabric): RoutedDesign {
  const nets = new Nets();
  const ones = new Set<string>();
  const cellSections = design.cells.map((_, index) => placeCell(design, index, fabric, nets, ones));

  const padWire = (pin: string, port: string): string => `${fabric.pins.get(pin)}_${port}`;
  for (const [net, pin] of Object.entries(design.inputs))
    nets.sources.set(net, padWire(pin, 'OUT'));
  for (const [net, pin] of Object.entries(design.outputs)) nets.connect(net, padWire(pin, 'IN'));
  if (nets.sinks.has('clk_buffered')) {
    const corner = fabric.tiles[fabric.tiles.length - 1][0].name;
    nets.connect('clk', `${corner}.GBUF_A_IN`);
    nets.sources.set('clk_buffered', `${corner}.GBUF_A_OUT`);
  }

  const router = new Router(fabric);
  const enables = (pins: Record<string, string>, constant: string): SmallPip[] =>
    Object.values(pins).flatMap((pin) => {
      const enable = padWire(pin, 'EN');
      return router.route(`${enable.split('.')[0]}.${constant}`, [enable]);
    });
  const routes = new Map([
    ['$PACKER_GND', enables(design.inputs, 'GND0')],
    ['$PACKER_VCC', enables(design.outputs, 'VCC0')],
  ]);
  for (const [net, source] of nets.sources)
    routes.set(net, router.route(source, nets.sinks.get(net) ?? []));

  for (const pip of [...routes.values()].flat())
    for (const [bit, level] of pip.bits) if (level === 1) ones.add(`${pip.tile}:${bit}`);
  const netSections = [...routes].map(([net, pips]) => {
    const features = pips.map((pip) => `${pip.tile}.${pip.from}.${pip.to}`);
    return `# routing for net '${net}'\n\n${features.join('\n')}\n`;
  });
  return { fasm: [...netSections, ...cellSections].join('\n'), ones };
}

/** Puts two cells in each logic tile, so that nets cross tiles. Returns the cell's FASM. */
function placeCell(
  design: SmallDesign,
  index: number,
  fabric: SmallFabric,
  nets: Nets,
  ones: Set<string>,
): string {
  const { output, inputs, logic, isRegister } = design.cells[index];
  const logicTiles = fabric.tiles.flat().filter(({ bels }) => bels[0]?.type === 'FABULOUS_LC');
  const tile = logicTiles[Math.floor(index / 2) % logicTiles.length];
  const { letter, prefix, features } = tile.bels[index];
  const wire = (port: string): string => `${tile.name}.${prefix}${port}`;
  const set = (feature: string): void => void ones.add(`${tile.name}:${features.get(feature)}`);

  nets.sources.set(output, wire('O'));
  for (const [pin, net] of inputs.entries()) nets.connect(net, wire(`I${pin}`));
  let table = '';
  for (let row = 0; row < 16; row++) {
    const level = logic(...inputs.map((_, pin) => (row >> pin) & 1));
    if (level === 1) set(row === 0 ? 'INIT' : `INIT[${row}]`);
    table = `${level}${table}`;
  }
  const lines = [`${tile.name}.${letter}.INIT[15:0] = 16'b${table}`];
  if (isRegister) {
    nets.connect('clk_buffered', wire('CLK'));
    nets.connect('rst', wire('SR'));
    nets.connect('en', wire('EN'));
    set('FF');
    lines.push(`${tile.name}.${letter}.FF`);
  }
  return `# config for cell '${output}'\n\n${lines.join('\n')}\n`;
}

const sourceOf = (pip: SmallPip): string => `${pip.tile}.${pip.from}`;
const sinkOf = (pip: SmallPip): string => `${pip.toTile}.${pip.to}`;

/** First come, first served: it never rips a net up. */
class Router {
  private readonly fanout = new Map<string, SmallPip[]>();
  private readonly taken = new Set<string>();

  constructor(fabric: SmallFabric) {
    for (const pip of fabric.tiles.flat().flatMap((tile) => tile.pips))
      this.fanout.set(sourceOf(pip), [...(this.fanout.get(sourceOf(pip)) ?? []), pip]);
  }

  route(source: string, sinks: readonly string[]): SmallPip[] {
    const pips: SmallPip[] = [];
    for (const sink of sinks) {
      // Pads share few wires into the fabric, so each takes only one.
      const hasLeftPad = pips.length > 0 && /\.[A-Z]_OUT$/.test(source);
      const tree = hasLeftPad ? pips.map(sinkOf) : [source, ...pips.map(sinkOf)];
      pips.push(...this.branch(tree, sink));
    }
    return pips;
  }

  private branch(tree: readonly string[], sink: string): SmallPip[] {
    const reachedBy = new Map<string, SmallPip | undefined>(tree.map((wire) => [wire, undefined]));
    for (const wire of reachedBy.keys()) {
      for (const pip of this.fanout.get(wire) ?? []) {
        const next = sinkOf(pip);
        if (!reachedBy.has(next) && !this.taken.has(next)) reachedBy.set(next, pip);
      }
    }
    if (!reachedBy.has(sink)) throw new Error(`no route from ${tree[0]} to ${sink}`);
    const path: SmallPip[] = [];
    for (let pip = reachedBy.get(sink); pip !== undefined; pip = reachedBy.get(sourceOf(pip))) {
      path.unshift(pip);
      this.taken.add(sinkOf(pip));
    }
    return path;
  }
}
