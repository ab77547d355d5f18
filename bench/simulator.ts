// One configured design on ip4, clocked in our simulator and in two simulators of our own Verilog.
import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { exchange } from '../src/families/island/tap/operations.js';
import { openIslandBuild } from '../src/files/build-folder.js';
import { build, program, simulateChip, writeRtl } from '../src/index.js';
import { judge, median, printTable, scratch, timed } from './measure.js';

/** Most of its nets change in most cycles, and it never comes to rest. */
const DESIGN = `module churn (input clock, output reg [15:0] sum = 0);
  reg [15:0] noise = 1;
  always @(posedge clock) begin
    noise <= {noise[14:0], ^(noise & 16'hb400)};
    sum <= sum + noise;
  end
endmodule`;
const COMPARED_CYCLES = 1000;

const folder = join(scratch, 'simulator');
const run = (tool: string, ...args: string[]): string =>
  execFileSync(tool, args, { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
const binary = (bits: Uint8Array): string => bits.toReversed().join('');

/** It clocks the bare fabric, so the Verilog pays nothing for a TAP. */
function testbench(configurationBits: number, stateBits: number, pads: number): string {
  return `module bench;
  reg [${configurationBits - 1}:0] stored [0:1], configuration = 0;
  reg [${stateBits - 1}:0] state = 0;
  wire [${stateBits - 1}:0] next_state;
  reg clock = 0, hold = 1;
  integer cycles, cycle = -2;
  reweave_fabric fabric (.configuration(configuration), .hold(hold), .test_mode(1'b0), .phase(1'b0),
    .sel('0), .state(state), .next_state(next_state), .from_pads(${pads}'b0));
  initial begin
    $readmemb("bits.txt", stored);
    if (!$value$plusargs("cycles=%d", cycles)) cycles = 0;
  end
  always #50 clock = ~clock;
  always @(posedge clock) begin
    cycle <= cycle + 1;
    if (cycle == -2) {configuration, state} <= {stored[0], stored[1][${stateBits - 1}:0]};
    else if (cycle == -1) hold <= 0;
    else if (cycle < cycles) state <= next_state;
    else begin
      $display("%b", state);
      $finish(0);
    end
  end
endmodule`;
}

/** Two runs of different lengths, so that start-up does not count. */
async function cyclesPerSecond(
  clock: (cycles: number) => unknown,
  cycles: number,
): Promise<number> {
  const rates: number[] = [];
  while (rates.length < 3) {
    const short = await timed(() => clock(1));
    const long = await timed(() => clock(cycles));
    rates.push((1000 * cycles) / (long.ms - short.ms));
  }
  return median(rates);
}

export async function benchSimulator(): Promise<void> {
  console.log(
    'Clock cycles a second of a 16-bit LFSR and accumulator on ip4, side by side, median of 3',
  );
  if (['iverilog', 'verilator'].some((tool) => spawnSync(tool, ['-V']).error !== undefined)) {
    console.log('  Not run: install iverilog, verilator and g++.');
    return;
  }
  const design = join(folder, 'churn.v');
  const built = join(folder, 'built');
  writeRtl({ arch: 'ip4', out: folder });
  writeFileSync(design, DESIGN);
  await build({ design, arch: 'ip4', out: built });
  const { bitstream, placement } = openIslandBuild({ build: built });
  const { configuration, state } = bitstream;
  writeFileSync(join(folder, 'bits.txt'), `${binary(configuration)}\n${binary(state)}\n`);
  writeFileSync(
    join(folder, 'bench.sv'),
    testbench(configuration.length, state.length, placement.fabric.pads.length),
  );
  const sources = ['bench.sv', 'reweave_fabric.v'];
  run('iverilog', '-g2012', '-o', 'icarus', ...sources);
  run('verilator', '--binary', '-O3', '-Wno-fatal', '--top-module', 'bench', ...sources);

  const port = simulateChip({ arch: 'ip4' });
  const ours = async (cycles: number): Promise<string> => {
    await program({ build: built, port });
    return binary((await port.run([{ op: 'clock', cycles }, exchange('scan', state)]))[0]);
  };
  const simulators = [
    ['Reweave', ours, 1_000_000],
    ['Icarus', (cycles: number) => run('vvp', '-n', 'icarus', `+cycles=${cycles}`), 5000],
    [
      'Verilator',
      (cycles: number) => run(join(folder, 'obj_dir', 'Vbench'), `+cycles=${cycles}`),
      20_000,
    ],
  ] as const;
  const rates: number[] = [];
  for (const [name, clock, cycles] of simulators) {
    if (!(await clock(COMPARED_CYCLES)).includes(await ours(COMPARED_CYCLES)))
      throw new Error(`${name} ends in another state`);
    rates.push(await cyclesPerSecond(clock, cycles));
  }
  printTable(
    simulators.map(([name]) => name),
    [rates.map((rate) => Math.round(rate).toLocaleString('en'))],
  );
  judge("Icarus's rate against ours", (100 * rates[1]) / rates[0], '%', 10);
}
