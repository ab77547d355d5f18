import type { Bits } from '../base/bits.js';
import { NameSpace, sinkNets, sourceNets, type Netlist } from '../netlist/netlist.js';
import type { ScanCircuit } from '../netlist/read-circuit.js';
import { harnessBody } from './harness.js';
import { constant, expression, LONGEST_TOKEN } from './verilog-logic.js';

/** A self-checking Verilog testbench, after the circuit with its flip-flops cut open. That is the user's own
 * netlist if `usesNetlist` or a macro says so, and otherwise a model that needs no other file. */
export function writeTestbench(
  { netlist, harness }: ScanCircuit,
  patterns: readonly Bits[],
  responses: readonly Bits[],
  usesNetlist = false,
): string {
  const own = harness && harnessBody(netlist, harness);
  let body = circuitBody(netlist);
  if (own !== undefined && usesNetlist)
    body = ['  // Compile this with the netlist and the Verilog of its cells.', ...own];
  else if (own !== undefined) body = ['`ifdef REWEAVE_NETLIST', ...own, '`else', ...body, '`endif'];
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
${body.join('\n')}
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
      (cell) => `  wire ${wire(cell.output)}= ${expression(cell.logic, cell.inputs.map(wire))};`,
    ),
    ...sinkNets(netlist).map((net, index) => `  assign response[${index}] = ${wire(net)};`),
  ];
}
