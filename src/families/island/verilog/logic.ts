// The fabric's graph as Verilog: one wire for each node, and no state. It shares no evaluation code
// with the simulator, so each is a check on the other.
import { isMux, NodeKind } from '../../../fabric/graph.js';
import { nodeName } from '../../../fabric/names.js';
import { STEER_ONES, type Island } from '../fabric/island.js';
import { testPortOf } from '../tap/test-port.js';

/** `X3Y5.SB.E2` is the wire `X3Y5_SB_E2`. Its select bits or table are `X3Y5_SB_E2_cells`. */
export function wireName(fabric: Island, node: number): string {
  return nodeName(fabric, node).replace(/\W/g, '_');
}

export function vector(width: number): string {
  return `[${width - 1}:0]`;
}

/** Verilog writes the highest bit first. Long lists are broken, since tools limit a line. */
export function concatenation(lowestFirst: readonly string[]): string {
  const PER_LINE = 8;
  const parts = lowestFirst
    .toReversed()
    .map((part, index) => (index > 0 && index % PER_LINE === 0 ? `\n    ${part}` : ` ${part}`));
  return `{${parts.join(',').trimStart()}}`;
}

export function writeLogic(fabric: Island): string {
  const { graph, layout, pads, scanChain } = fabric;
  const names = Array.from({ length: graph.size }, (_, node) => wireName(fabric, node));
  const writer = new NodeWriter(fabric, names);
  const captured = Array.from(scanChain, (node) =>
    graph.kind[node] === NodeKind.FlipFlop ? names[graph.input(node, 0)] : names[node],
  );
  return `// A configuration may close a loop through a LUT. With a delay in it, time goes on while it rings.
\`ifdef __ICARUS__
\`define REWEAVE_LUT_DELAY #1
\`else
\`define REWEAVE_LUT_DELAY
\`endif

// Routing is full of loops that no single configuration closes.
/* verilator lint_off UNOPTFLAT */

// Every MUX and LUT. As a module of its own, each size is synthesised once.
module reweave_mux #(parameter SELECT_BITS = 1) (
  input wire [2**SELECT_BITS-1:0] choices,
  input wire [SELECT_BITS-1:0] select,
  output wire chosen
);
  assign chosen = choices[select];
endmodule

module reweave_fabric (
  input wire ${vector(layout.totalBits)} configuration,
  input wire hold, // every MUX gives 0
  input wire test_mode,
  input wire phase,
  input wire ${vector(testPortOf(fabric).controlBits)} sel,
  input wire ${vector(scanChain.length)} state,
  output wire ${vector(scanChain.length)} next_state,
  input wire ${vector(pads.length)} from_pads,
  output wire ${vector(pads.length)} to_drivers,
  output wire ${vector(pads.length)} from_drivers,
  output wire ${vector(pads.length)} pad_is_output
);
${steeringStage(fabric).join('')}${names.map((name) => `  wire ${name};`).join('\n')}

${names.flatMap((_, node) => writer.statements(node).map((line) => `  ${line};`)).join('\n')}

  assign next_state = ${concatenation(captured)};
  assign to_drivers = ${concatenation(pads.map(({ output }) => names[output]))};
  assign from_drivers = ${concatenation(pads.map(({ driver }) => names[driver]))};
  assign pad_is_output = ${concatenation(pads.map(({ driver }) => `${names[driver]}_cells`))};
endmodule
`;
}

function slice(name: string, bit: number, count: number): string {
  return `${name}[${count === 1 ? '' : `${bit + count - 1}:`}${bit}]`;
}

function cell(bit: number, count = 1): string {
  return slice('configuration', bit, count);
}

/** On a fault-tolerant fabric, a tile array's shift code chooses the stored bits of each tile. */
function steeringStage({ steering, tileArrays }: Island): string[] {
  return steering.map(({ length, tileArray, sources }, run) => {
    const { codeStart, codeWidth } = tileArrays[tileArray];
    const [unshifted, ...shifted] = sources.map((source) =>
      source >= 0 ? cell(source, length) : `{${length}{1'b${Number(source === STEER_ONES)}}}`,
    );
    const choices = shifted.map(
      (bits, index) => `${cell(codeStart, codeWidth)} == ${codeWidth}'d${index + 1} ? ${bits} : `,
    );
    return `  wire ${vector(length)} steered_${run} = ${choices.join('')}${unshifted};\n`;
  });
}

/** The run of steered bits that holds a bit past the stored ones, or -1. */
function steeredRun({ steering, layout }: Island, bit: number): number {
  if (bit < layout.totalBits) return -1;
  let low = 0;
  let high = steering.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (steering[middle].start <= bit) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The stored bit that the logic sees as `bit` while no column is shifted, or -1. */
export function storedBit(fabric: Island, bit: number): number {
  const run = steeredRun(fabric, bit);
  if (run < 0) return bit;
  const { start, sources } = fabric.steering[run];
  return sources[0] < 0 ? -1 : sources[0] + bit - start;
}

class NodeWriter {
  /** What a flip-flop or a pad's receiver shows. */
  private readonly sources = new Map<number, string>();
  /** For an inbound wire, the start of a choice between its generator and its MUX. */
  private readonly generators = new Map<number, string>();

  constructor(
    private readonly fabric: Island,
    private readonly names: readonly string[],
  ) {
    fabric.scanChain.forEach((node, position) => this.sources.set(node, `state[${position}]`));
    fabric.pads.forEach(({ input }, pad) => this.sources.set(input, `from_pads[${pad}]`));
    for (const { inbound, generator } of fabric.ioBlocks) {
      const { enableBit, invertBit, maskStart, maskWidth } = generator;
      inbound.forEach((node, lane) => {
        const terms = ['phase', cell(invertBit)];
        for (let bit = 0; bit < maskWidth; bit++)
          if ((lane >> bit) & 1) terms.push(cell(maskStart + bit));
        this.generators.set(node, `test_mode & ${cell(enableBit)} ? ${terms.join(' ^ ')} : `);
      });
    }
  }

  private bits(start: number, count: number): string {
    const run = steeredRun(this.fabric, start);
    if (run < 0) return cell(start, count);
    return slice(`steered_${run}`, start - this.fabric.steering[run].start, count);
  }

  statements(node: number): string[] {
    const { graph, architecture } = this.fabric;
    const name = this.names[node];
    const kind = graph.kind[node];
    const width = graph.bitCount[node];
    const inputs = Array.from(graph.inputsOf(node), (input) => this.names[input]);
    const cells = `wire ${vector(width)} ${name}_cells = ${this.bits(graph.bitStart[node], width)}`;

    const mux = (selectBits: number, choices: string, select: string): string[] => [
      `wire ${name}_chosen`,
      `reweave_mux #(${selectBits}) ${name}_mux (${choices}, ${select}, ${name}_chosen)`,
    ];

    if (kind === NodeKind.Lut) {
      const table = mux(inputs.length, `${name}_cells`, concatenation(inputs));
      return [cells, ...table, `assign \`REWEAVE_LUT_DELAY ${name} = ${name}_chosen`];
    }
    if (kind === NodeKind.Analyser) {
      const { controlBits } = testPortOf(this.fabric);
      const chosen = inputs.map((input, index) => `sel == ${controlBits}'d${index} && ${input}`);
      const value = architecture.ora === 'xor' ? `^${concatenation(inputs)}` : chosen.join(' || ');
      return [`assign ${name} = ${value}`];
    }
    if (kind === NodeKind.PadDriver) return [cells, `assign ${name} = ${inputs[0]}`];
    if (!isMux(kind)) {
      const source = this.sources.get(node);
      if (source === undefined) throw new Error(`no Verilog for ${name}, of kind ${kind}`);
      return [`assign ${name} = ${source}`];
    }

    const drive = (chosen: string): string =>
      `assign ${name} = ~hold & (${this.generators.get(node) ?? ''}${chosen})`;
    if (width === 0) return [drive(inputs.at(0) ?? "1'b0")];
    // A select code with no input gives 0.
    const spare = 2 ** width - inputs.length;
    const choices = concatenation(spare > 0 ? [...inputs, `${spare}'b0`] : inputs);
    return [
      cells,
      `wire ${vector(2 ** width)} ${name}_inputs = ${choices}`,
      ...mux(width, `${name}_inputs`, `${name}_cells`),
      drive(`${name}_chosen`),
    ];
  }
}
