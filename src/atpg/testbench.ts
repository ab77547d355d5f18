import type { Bits } from '../base/bits.js';
import { NameSpace, sinkNets, sourceNets, type Cell, type Netlist } from '../netlist/netlist.js';
import { formatBits } from './pattern-file.js';

/** The standard lets a simulator refuse a token much longer than this. */
const LONGEST_TOKEN = 1000;

/** A self-checking Verilog testbench, after a model of the circuit with its flip-flops cut open. */
export function writeTestbench(
  netlist: Netlist,
  patterns: readonly Bits[],
  responses: readonly Bits[],
): string {
  const [sources, sinks] = [sourceNets(netlist), sinkNets(netlist)].map(
    ({ length }) => `[0:${Math.max(length, 1) - 1}]`,
  );
  const checks = patterns.map(
    (pattern, index) => `    check(${constant(pattern)}, ${constant(responses[index])});\n`,
  );
  return `// Written by Reweave. It prints PASS, or else FAIL and ends with an error.
// pattern: the inputs, then the flip-flops. response: the outputs, then the next state.
// Define REWEAVE_OWN_CIRCUIT to test a module reweave_circuit of your own.
\`ifndef REWEAVE_OWN_CIRCUIT
module reweave_circuit(input ${sources} pattern, output ${sinks} response);
${circuitBody(netlist).join('\n')}
endmodule
\`endif

module reweave_testbench;
  reg ${sources} pattern;
  wire ${sinks} response;
  integer applied = 0, failed = 0;

  reweave_circuit circuit(.pattern(pattern), .response(response));

  task check(input ${sources} stimulus, input ${sinks} expected);
    begin
      pattern = stimulus;
      applied = applied + 1;
      #1000 if (response !== expected) begin
        failed = failed + 1;
        $display("pattern %0d: expected %b, got %b", applied, expected, response);
      end
    end
  endtask

  initial begin
${checks.join('')}    if (failed != 0) $fatal(1, "FAIL: %0d of %0d patterns", failed, applied);
    $display("PASS: %0d patterns", applied);
    $finish;
  end
endmodule
`;
}

function constant(bits: Bits): string {
  const parts: string[] = [];
  for (let first = 0; first < bits.length; first += LONGEST_TOKEN) {
    const part = bits.subarray(first, first + LONGEST_TOKEN);
    parts.push(`${part.length}'b${formatBits(part)}`);
  }
  return parts.length > 1 ? `{${parts.join(', ')}}` : (parts.at(0) ?? "1'b0");
}

function circuitBody(netlist: Netlist): string[] {
  const space = new NameSpace(['pattern', 'response']);
  const names = new Map<string, string>();
  // Even in an escaped name, a backtick, a quote or a comment mark would reach the preprocessor.
  const wire = (net: string): string => {
    const safe = net.replace(/[^\w$.[\]]/g, '_').slice(0, LONGEST_TOKEN);
    const name = names.get(net) ?? `\\${space.fresh(safe)} `;
    names.set(net, name);
    return name;
  };
  return [
    ...sourceNets(netlist).map((net, index) => `  wire ${wire(net)}= pattern[${index}];`),
    ...netlist.cells.map(
      (cell) => `  wire ${wire(cell.output)}= ${expression(cell, cell.inputs.map(wire))};`,
    ),
    ...sinkNets(netlist).map((net, index) => `  assign response[${index}] = ${wire(net)};`),
  ];
}

function expression({ logic }: Cell, pins: readonly string[]): string {
  if (logic.kind === 'parity') return reduced(logic.inverted ? '~^' : '^', pins, 0);
  if (logic.kind === 'table')
    return `${constant(logic.table.toReversed())} >> {${["1'b0", ...pins.toReversed()].join(', ')}}`;
  const products = logic.cubes.map((cube) => {
    const literals = pins.flatMap((pin, index) => {
      if (cube[index] === '-') return [];
      return cube[index] === '1' ? pin : `~${pin}`;
    });
    return reduced('&', literals, 1);
  });
  return reduced(logic.value === 1 ? '|' : '~|', products, 0);
}

function reduced(operator: string, operands: readonly string[], identity: number): string {
  if (operands.length === 1 && !operator.startsWith('~')) return operands[0];
  return `${operator}{${operands.length > 0 ? operands.join(', ') : `1'b${identity}`}}`;
}
