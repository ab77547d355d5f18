// Designs as their owners wrote them, and what keeps Yosys in bounds.
import { spawn } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { Random } from '../../src/base/random.js';
import { atpg, build, extract, type BuildOptions } from '../../src/index.js';
import { Evaluator } from '../../src/netlist/evaluate.js';
import { readBlif } from '../../src/netlist/read-blif.js';
import { COMMAND } from '../support/command.js';
import { fileWith, scratch } from '../support/files.js';

async function built(texts: string | string[], more: Partial<BuildOptions> = {}, end = 'v') {
  const [out, blif] = ['built', 'chip.blif'].map(scratch);
  const design = [texts].flat().map((text, index) => fileWith(`file${index}.${end}`, text));
  const result = await build({ design, arch: 'ip4', out, ...more });
  extract({ build: out, out: blif });
  return { ...result, netlist: readBlif(readFileSync(blif, 'utf8'), blif) };
}

const namesOf = ({ registers }: { registers: readonly { output: string }[] }) =>
  registers.map(({ output }) => output).sort();

const ENDLESS = `module m(input a, output reg y);
  integer i;
  always @* for (i = 0; i < 2; i = i) y = a;
endmodule`;

test('each .v file is Verilog or SystemVerilog, as it needs', async () => {
  const old = 'module old(input logic, output bit); assign bit = !logic; endmodule';
  const recent = `module recent(input logic clk, output logic [2:0] q); logic n; old o(q[2], n);
    always_ff @(posedge clk) q <= {q[1:0], n}; endmodule`;
  expect(await built([old, recent])).toMatchObject({ design: 'recent', registers: 3 });
  await expect(built(old.replace('endmodule', '\nassign = ;\nendmodule'))).rejects.toThrow(
    'file0.v:2:',
  );
  await expect(
    built([old, recent.replace('endmodule', '\nassign = ;\nendmodule')]),
  ).rejects.toThrow('file1.v:3:');
});

test('a testbench among the files is left out', async () => {
  const bench =
    'module tb; reg a = 0; m dut(a, y); always #5 a = !a; initial begin @(y) $finish; end endmodule';
  const { design, notes } = await built([
    bench,
    'module m(input a, output y); assign y = !a; endmodule',
  ]);
  expect({ design, notes }).toEqual({
    design: 'm',
    notes: [expect.stringContaining('"tb" was left out')],
  });
});

test('a file may be both named and included', async () => {
  const design = fileWith('m.v', 'module m(input a, output y); assign y = !a; endmodule');
  const bench = fileWith(
    'tb.v',
    `\`include "${design}"\nmodule tb; m dut(); initial $finish; endmodule`,
  );
  for (const files of [
    [design, bench],
    [bench, design],
  ])
    expect((await build({ design: files, arch: 'ip4', out: scratch('built') })).luts).toBe(1);
});

describe('an inout', () => {
  test('takes a pad for each bit that goes one way', async () => {
    const { netlist } = await built(`module m(inout [3:0] io, inout vdd, output y);
      wire [1:0] drives = 2'b10;
      assign io[0] = drives[0] ? y : 1'bz, io[1] = drives[1] ? !io[0] : 1'bz, io[2] = io[3];
      assign y = io[1] & io[2];
    endmodule`);
    expect([netlist.inputs, netlist.outputs]).toEqual([
      ['io[0]', 'io[3]'],
      ['y', 'io[1]', 'io[2]'],
    ]);
    const outputs = new Evaluator(netlist).evaluate(Int32Array.of(0b0101, 0b0011));
    expect([...outputs].map((word) => word & 15)).toEqual([0b0010, 0b1010, 0b0011]);
  });

  test('is refused where a bit goes both ways', () =>
    expect(
      built(
        "module m(input oe, d, output y,\n inout io); assign io = oe ? d : 1'bz, y = io; endmodule",
      ),
    ).rejects.toThrow('file0.v:2: "io" is a bidirectional port'));
});

test("FABulous's wrapper gives the clock and the ports", async () => {
  const { pins, registers } = await built(`module wrapper; wire [1:0] i, o, t; wire clk;
    (* keep, BEL="X0Y1.A" *) IO_1_bidirectional_frame_config_pass a(.O(i[0]), .I(o[0]), .T(t[0]));
    (* keep, BEL="X0Y1.B" *) IO_1_bidirectional_frame_config_pass b(.O(i[1]), .I(o[1]), .T(t[1]));
    Global_Clock c(.CLK(clk)); user u(clk, i, o, t); endmodule
    module user(input clk, input [1:0] i, output [1:0] o, t); reg q;
    always @(posedge clk) q <= q ^ i[0]; assign o[1] = q, t = 2'b01; endmodule`);
  expect([Object.keys(pins), registers]).toEqual([['a', 'b'], 1]);
});

test('registers keep their names under an asynchronous reset, and in an unnamed block', async () => {
  const { netlist, notes } = await built(
    `module m(input clk, rst, output reg done);
      always @(posedge clk, posedge rst) begin
        logic [1:0] ticks;
        if (rst) begin ticks = 0; done <= 0; end else begin done <= ticks == 3; ticks = ticks + 1; end
      end
    endmodule`,
    {},
    'sv',
  );
  expect(namesOf(netlist)).toEqual(['done.state', 'ticks[0]', 'ticks[1]']);
  expect(notes[0]).toContain('"done", "ticks[0]", "ticks[1]"');
});

test.each([
  ['always @* if (g) inner = d;', 'is a level-sensitive latch'],
  ['always @(negedge g) inner <= d;', 'is a falling-edge register'],
])('%s is blamed where it is written', (line, cause) =>
  expect(
    built([
      `module leaf(input g, d, output reg inner);\n\n${line}\nendmodule`,
      'module top(input g, d, output y); leaf l(g, d, y); endmodule',
    ]),
  ).rejects.toThrow(`file0.v:3: "inner" ${cause}`),
);

test('a library gate in BLIF builds once the advice is taken', async () => {
  const top = '.model t\n.inputs a\n.outputs y\n.gate INV A=a Y=y\n.end';
  await expect(built(top, {}, 'blif')).rejects.toThrow('Add a BLIF file with its .model');
  const model = '.model INV\n.inputs A\n.outputs Y\n.names A Y\n0 1\n.end';
  expect((await built([top, model], {}, 'blif')).luts).toBe(1);
});

test('ports that a pin file leaves out are named, with their pads', async () => {
  const source = 'module m(input a, output y); assign y = !a; endmodule';
  for (const [text, ports] of [
    ['set_io a X0Y1.IOB.PAD0', ['y']],
    ['', ['a', 'y']],
  ] as const) {
    const { pins, notes } = await built(source, { pins: fileWith('some.pcf', text) });
    const places = ports.map((port) => `"${port}" on ${pins[port]}`).join(', ');
    expect(notes).toEqual([expect.stringContaining(`put ${places}.`)]);
  }
});

test('behavioural Verilog may have any clocks under scan, and says what its coverage is of', async () => {
  const circuit = fileWith(
    'm.v',
    `module m(input a, b, g, d, inout vss, output reg y); reg p, q;
      always @(negedge a) p <= d; always @* if (g) q = p; always @(posedge (b & a)) y <= q ^ y;
    endmodule`,
  );
  const { notes, ...counts } = await atpg({ circuit, out: scratch('patterns') });
  expect(counts).toMatchObject({ redundant: 0, undetected: 0 });
  expect(notes.at(-1)).toContain('The coverage is of that mapping');
});

describe('what cannot fit is refused before it is mapped:', () => {
  const memory = (
    write: string,
  ) => `module m(input clk, input [11:0] a, input [3:0] d, output [3:0] q);
    reg [3:0] words [0:4095]; always @(posedge clk) words[${write}] <= d; assign q = words[${write}]; endmodule`;

  test('a memory', () =>
    expect(built(memory('a'))).rejects.toThrow(
      'memories hold 16,384 bits, and ip4 has 64 flip-flops',
    ));

  test('many different gates, but not many copies of one', async () => {
    const random = new Random(1);
    const net = (index: number) => (index < 12 ? `i${index}` : `n${index}`);
    const blif = (gate: (index: number) => string) => {
      const inputs = Array.from({ length: 12 }, (_, index) => net(index));
      const gates = Array.from({ length: 30_000 }, (_, index) => gate(index + 12));
      return ['.model m', `.inputs ${inputs.join(' ')}`, '.outputs n30011', ...gates, '.end'].join(
        '\n',
      );
    };
    const mixed = (index: number) =>
      `.names ${net(index - 1)} ${net(random.below(index - 1))} ${net(random.below(index - 1))} n${index}\n011 1\n10- 1\n110 1`;
    await expect(built(blif(mixed), {}, 'blif')).rejects.toThrow(
      'far too many for the 64 LUTs of ip4',
    );
    const copies = (index: number) => `.names ${net(index - 1)} n${index}\n0 1`;
    expect((await built(blif(copies), {}, 'blif')).luts).toBeLessThanOrEqual(1);
  });
});

describe('a loop that never ends', () => {
  test('is stopped at a limit, and its line is named', async () => {
    vi.stubEnv('REWEAVE_YOSYS_PATIENCE', '0.2');
    const stages = new Set<string>();
    const onProgress = ({ stage }: { stage: string }) => void stages.add(stage);
    await expect(built(ENDLESS, { onProgress }).finally(() => vi.unstubAllEnvs())).rejects.toThrow(
      /file0.v:3: Yosys passed its limit .* loop that never ends/,
    );
    expect(stages).toContain('Yosys: verilog-2005');
  });

  test.runIf(process.platform === 'linux').each(['SIGKILL', 'SIGTERM', 'SIGINT'] as const)(
    'dies with the command on %s, and leaves no folder',
    async (signal) => {
      const TMPDIR = scratch('tmp');
      mkdirSync(TMPDIR);
      const args = [COMMAND, 'build', fileWith('m.v', ENDLESS), '--out', scratch('built')];
      const command = spawn(process.execPath, args, { env: { ...process.env, TMPDIR } });
      const users = () =>
        readdirSync('/proc').filter((pid) => {
          try {
            return readFileSync(`/proc/${pid}/environ`, 'latin1').includes(`TMPDIR=${TMPDIR}`);
          } catch {
            return false;
          }
        });
      await vi.waitFor(() => expect(users()).toHaveLength(3), { timeout: 60_000 });
      command.kill(signal);
      await vi.waitFor(() => expect([users(), readdirSync(TMPDIR)]).toEqual([[], []]), {
        timeout: 15_000,
      });
    },
  );
});
