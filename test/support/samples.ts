// Designs of our own, for the tools that write the formats which the readers take.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratch } from './files.js';

/** Writes files into a new folder, and returns the path of any name in it. */
export function folderWith(files: Record<string, string | Uint8Array>, folder = 'design') {
  const root = scratch(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return (name: string) => join(root, name);
}

export const runTool = (tool: string, args: string[], cwd: string) =>
  execFileSync(tool, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

/** Hierarchy, parameters, odd ranges, a constant, a feed-through, and every kind of reset. */
export const MIXED = `
module stage #(parameter START = 0) (input clk, clear, enable, input [1:0] d, output reg [1:0] q = START);
  always @(posedge clk) if (clear) q <= 2'b01; else if (enable) q <= q + d;
endmodule
module mixed(input clk, clear, enable, reset_n, input [4:1] a, output [0:3] sums, output [3:0] product,
             output reg flag = 1, output reg held = 0, output one, output through, output less);
  stage #(2) low(clk, clear, enable, a[2:1], sums[0:1]);
  stage #(3) high(clk, clear, a[1], a[4:3], sums[2:3]);
  always @(posedge clk or negedge reset_n) if (!reset_n) flag <= 0; else if (enable) flag <= ^a;
  always @(posedge clk) if (enable) held <= clear ? 1 : a[2];
  assign product = a[2:1] * sums[0:2];
  assign less = $signed(a) < $signed(sums);
  assign one = 1;
  assign through = enable;
endmodule
`;
