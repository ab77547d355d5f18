import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { runYosys } from '../../src/netlist/yosys.js';
import { Board, built, expectAsIcarus, smallArch } from '../support/fabulous-builds.js';
import { fileWith, scratch } from '../support/files.js';
import { hasTool } from '../support/tools.js';

const ARCH = { tiny: smallArch('tiny', 3), classic: smallArch('classic', 3) };

const ON_BOTH: Record<string, string> = {
  'resets above and below enables': `module top(input clk, input rstn, input en, input load, input d, output reg [1:0] a, output reg [1:0] b);
    reg lone;
    always @(posedge clk) begin
      if (!rstn) a <= 2; else if (en) a <= a + lone;
      if (!load) begin if (en) b <= 1; else b <= {a[0], d}; end
      if (!rstn) lone <= 1; else if (d) lone <= load;
    end
  endmodule`,
  'three-state ports, nested and through a module': `module pad(inout pin, input on, input data, output seen);
    assign pin = on ? data : 1'bz;
    assign seen = pin;
  endmodule
  module top(input a, input b, input c, inout p, output q, inout r, output [2:0] y);
    pad one(p, a, b, y[0]);
    assign q = a ? 1'b0 : (b ? c : 1'bz);
    assign r = 1'bz;
    assign y[2:1] = {r, c};
  endmodule`,
  'an inner bus, an open drain and a stored z': `module top(input clk, input [1:0] s, input a, input b, inout drain, output reg held, output reg cased, output y);
    wire bus;
    assign bus = s == 0 ? a : 1'bz;
    bufif1 (bus, b, s != 0);
    assign drain = bus ? 1'bz : 1'b0;
    assign y = drain ^ a;
    always @(posedge clk) held <= a ? b : 1'bz;
    always @* case (s) 0: cased = a; 1: cased = 1'bz; 2: cased = b; default: cased = 1'bz; endcase
  endmodule`,
  'a memory, and constant outputs': `module top(input clk, input write, input to, input from, input d, output q, output [1:0] fixed);
    reg store [0:1];
    always @(posedge clk) if (write) store[to] <= d;
    assign q = store[from];
    assign fixed = 2'b10;
  endmodule`,
};

const ON_TINY: Record<string, string> = {
  'both edges': `module top(input clk, input rst, input d, output reg [1:0] up, output reg [1:0] down, output phase);
    always @(posedge clk) up <= rst ? 0 : down + d;
    always @(negedge clk) down <= rst ? 3 : ~up;
    assign phase = clk ^ d;
  endmodule`,
  'two clocks': `module top(input clk, input clk2, input rst, output reg [1:0] a, output reg [1:0] b);
    always @(posedge clk) a <= rst ? 0 : a + 1;
    always @(negedge clk2) b <= rst ? 0 : b + a;
  endmodule`,
};

describe.runIf(hasTool('iverilog', '-V'))('Verilog on FABulous behaves as in Icarus', () => {
  afterEach(() => void vi.unstubAllEnvs());
  const cases = [
    ...Object.entries({ ...ON_BOTH, ...ON_TINY }).map(
      ([name, verilog]) => [name, 'tiny', verilog] as const,
    ),
    ...Object.entries(ON_BOTH).map(([name, verilog]) => [name, 'classic', verilog] as const),
  ];
  it.each(cases)('%s, on a %s fabric', async (_, kind, verilog) => {
    expectAsIcarus(await built(ARCH[kind], fileWith('top.v', verilog)), { verilog });
  });

  it('with more enables than the fabric has tiles', async () => {
    const verilog = `module top(input clk, input [3:0] e, input d, output [1:0] y);
      reg [1:0] r0, r1, r2, r3, r4;
      always @(posedge clk) begin
        if (e[0]) r0 <= {d, r0[1]};
        if (e[1]) r1 <= r0;
        if (e[2]) r2 <= r1;
        if (e[3]) r3 <= r2;
        if (d) r4 <= r3;
      end
      assign y = r4;
    endmodule`;
    expectAsIcarus(await built(smallArch('tiny'), fileWith('top.v', verilog)), { verilog });
  });

  it('with the bundled Yosys', async () => {
    vi.stubEnv('REWEAVE_YOSYS', 'bundled');
    const verilog = ON_BOTH['an inner bus, an open drain and a stored z'];
    expectAsIcarus(await built(ARCH.tiny, fileWith('top.v', verilog)), { verilog });
  });

  it('from JSON with tri-state cells', async () => {
    const verilog = `module top(input a, input b, inout p, output y); assign p = a ? b : 1'bz; assign y = ~p; endmodule`;
    const run = await runYosys(['read_verilog top.v', 'tribuf', 'synth', 'write_json top.json'], {
      'top.v': verilog,
    });
    expectAsIcarus(await built(ARCH.tiny, fileWith('top.json', run.files.get('top.json') ?? '')), {
      verilog,
    });
  });
});

it('takes --top, -I and -D, and notes initial values', async () => {
  const header = scratch('invert.vh');
  writeFileSync(header, '`define NEXT (d ^ `FLIP)\n');
  const design = fileWith(
    'two.v',
    `\`include "invert.vh"
    module other(input d, output q); assign q = d; endmodule
    module wanted(input clk, input d, output reg q = 0, output reg r); always @(posedge clk) {q, r} <= {\`NEXT, d}; endmodule`,
  );
  const result = await built(ARCH.tiny, design, {
    top: 'wanted',
    include: [dirname(header)],
    define: { FLIP: 1 },
  });
  expect(result.notes).toEqual([
    'flip-flops are unknown after a load, so the initial value of "q" is lost. Use a reset.',
  ]);
  const board = new Board(result);
  expect(board.set({ d: 0 }).q).toBe('x');
  expect(board.tick()).toMatchObject({ q: '1', r: '0' });
});

it.each([
  [
    'tiny',
    'always @(posedge c or posedge a) if (a) q <= 0; else q <= b;',
    /top.v:2: "q" is a register with an asynchronous set/,
  ],
  ['tiny', 'always @* if (a) q = b;', /top.v:2: "q" is a level-sensitive latch/],
  ['tiny', 'wire w; always @* q = w & a;', /net "w" has no driver/],
  ['tiny', "wire w = a; assign w = b ? c : 1'bz; always @* q = w;", /has two drivers/],
  ['classic', 'always @(negedge c) q <= a;', /top.v:2: "q" is a falling-edge register/],
  [
    'classic',
    'wire g = c & b; always @(posedge g) q <= a;',
    /top.v:2: the clock of "q" is not an input/,
  ],
] as const)('a %s fabric refuses %s', async (kind, body, message) => {
  const design = fileWith(
    'top.v',
    `module top(input a, input b, input c, output reg q);\n${body}\nendmodule`,
  );
  await expect(built(ARCH[kind], design)).rejects.toThrow(message);
});
