// Designs mapped to real cell libraries. Icarus runs the testbench on the library's own Verilog.
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/base/random.js';
import { atpg, grade } from '../../src/index.js';
import { fileWith, scratch } from '../support/files.js';
import { sized } from '../support/properties.js';
import { hasTool, isAvailable } from '../support/tools.js';
import { runTool } from './support.js';

const TECH = '/usr/share/qflow/tech';

const DESIGNS = {
  accumulator: `module accumulator(input clk, rst_n, en, input [5:0] a, b, output reg [11:0] sum);
    always @(posedge clk or negedge rst_n) if (!rst_n) sum <= 12'h0a5; else if (en) sum <= sum + a * b;
  endmodule`,
  crossing: `module crossing(input fast, slow, load, input [7:0] d, output reg [7:0] q, output same);
    reg [7:0] ring;
    always @(negedge fast) ring <= load ? d : {ring[6:0], ring[7] ^ ring[5]};
    always @(posedge slow) q <= ring - q;
    assign same = q == d;
  endmodule`,
  alu: `module alu(input [2:0] op, input [7:0] a, b, output reg [7:0] y, output zero, one);
    always @* case (op) 0: y = a + b; 1: y = a - b; 2: y = a << b[2:0]; 3: y = a < b; default: y = a ^ b; endcase
    assign zero = y == 0, one = 1;
  endmodule`,
};

/** Cuts a pin or a port off its net in the netlist's text, and holds it. */
function withFault(netlist: string, fault: string) {
  const [, site, value] = /(.*):sa(.)/.exec(fault)!;
  const [instance, pin] = site.split('.');
  if (pin === undefined)
    return { netlist, forced: `force reweave_testbench.circuit.dut.${site} = ${value};` };
  const connection = new RegExp(`( ${instance} \\([^;]*?\\.${pin}\\()([^)]*)(\\)[^;]*;)`);
  expect(netlist).toMatch(connection);
  const edited = netlist.replace(connection, (_, before, net, after) =>
    /^(Y|Q|YC|YS)$/.test(pin)
      ? `${before}${after} assign ${net} = ${value};`
      : `${before}1'b${value}${after}`,
  );
  return { netlist: edited, forced: '' };
}

const canRun =
  hasTool('yosys', '-V') &&
  hasTool('iverilog', '-V') &&
  isAvailable('osu035', existsSync(`${TECH}/osu035`));

describe.runIf(canRun).each(['osu018', 'osu035'])('mapped to %s', (library) => {
  const [liberty, models] = ['lib', 'v'].map(
    (end) => `${TECH}/${library}/${library}_stdcells.${end}`,
  );

  test.each(Object.entries(DESIGNS))('%s is tested in full', async (_, source) => {
    const [circuit, out, testbench, program] = ['mapped.v', 'patterns', 'tb.v', 'tb'].map(scratch);
    const mapping = `dfflibmap -liberty ${liberty}; abc -liberty ${liberty}; opt_clean -purge`;
    const script = `synth -auto-top; ${mapping}; write_verilog -noattr ${circuit}`;
    await runTool('yosys', ['-q', '-p', script, fileWith('design.v', source)]);
    const result = await atpg({ circuit, liberty, out, testbench, list: true });
    expect(result).toMatchObject({ undetected: 0, aborted: 0 });
    const { faults, redundant } = result;
    expect(await grade({ circuit, moreFiles: [models], patterns: out })).toMatchObject({
      faults,
      redundant,
      undetected: 0,
      wrongResponses: [],
    });

    const simulated = async ({ netlist, forced }: { netlist: string; forced: string }) => {
      const file = fileWith(
        'netlist.v',
        `${netlist}\nmodule fault; initial begin #1 ${forced || ';'} end endmodule`,
      );
      await runTool('iverilog', ['-o', program, testbench, file, models]);
      const { stdout } = await runTool('vvp', [program]).catch((error) => error);
      return /PASS|FAIL/.exec(stdout)?.[0];
    };
    const netlist = readFileSync(circuit, 'utf8');
    expect(await simulated({ netlist, forced: '' })).toBe('PASS');
    for (const fault of new Random(1).shuffle(result.detectedFaults!).slice(0, sized(50, 12)))
      expect([fault, await simulated(withFault(netlist, fault))]).toEqual([fault, 'FAIL']);
    for (const fault of result.redundantFaults!.filter((name) => name.includes('.')).slice(0, 3))
      expect([fault, await simulated(withFault(netlist, fault))]).toEqual([fault, 'PASS']);
  });
});
