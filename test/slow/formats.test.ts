// What Yosys and ABC really write, built and proved equivalent to its source.
import { readFileSync, writeFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { build, extract } from '../../src/index.js';
import { readDesign } from '../../src/netlist/read-design.js';
import { writeBlif } from '../../src/netlist/write-blif.js';
import { fileWith } from '../support/files.js';
import { nested } from '../../bench/nested.js';
import { folderWith, MIXED, runTool } from '../support/samples.js';
import { hasTool } from '../support/tools.js';

const hasTools = hasTool('yosys', '-V') && hasTool('berkeley-abc', '-q', 'quit');
const PLAIN = 'async2sync; techmap; dfflegalize -cell $_DFF_P_ 01; techmap; opt_clean -purge';
afterEach(() => void vi.unstubAllEnvs());

type Folder = ReturnType<typeof folderWith>;
const yosys = (path: Folder, script: string) => runTool('yosys', ['-q', '-p', script], path('.'));
const abc = (path: Folder, script: string) => runTool('berkeley-abc', ['-q', script], path('.'));

/** `dsec` is `cec` from the initial state, for circuits whose registers have other names. */
function isEquivalent(path: Folder, command: 'cec' | 'dsec', reference = 'reference.blif') {
  const answer = abc(path, `${command} ${reference} chip.blif`);
  expect(answer).toMatch(/Networks are (NOT )?equivalent/i);
  return answer.includes('Networks are equivalent');
}

async function buildAndExtract(path: Folder, design: string) {
  const result = await build({ design: path(design), out: path('build') });
  extract({ build: path('build'), out: path('chip.blif') });
  return result;
}

function withReference(text: string) {
  const path = folderWith({ 'mixed.v': text });
  yosys(
    path,
    `read_verilog mixed.v; prep -flatten -top mixed; ${PLAIN}; write_blif reference.blif`,
  );
  return path;
}

describe.runIf(hasTools)('from Yosys', () => {
  test.each([
    ['words.json', 'prep -top mixed; write_json'],
    ['unoptimised.json', 'hierarchy -top mixed; proc; write_json -compat-int'],
    ['gates.json', 'synth -top mixed; abc -g all; write_json'],
    ['luts.json', 'synth -flatten -top mixed -lut 4; write_json'],
    ['sums.json', 'synth -top mixed; abc -sop; write_json'],
    ['luts.blif', `synth -flatten -top mixed; ${PLAIN}; abc -lut 6; write_blif`],
    [
      'models.eblif',
      `synth -top mixed; ${PLAIN}; write_blif -attr -param -cname -iname -iattr -conn`,
    ],
  ])('%s keeps its function and initial values', async (name, script) => {
    const path = withReference(MIXED);
    yosys(path, `read_verilog mixed.v; ${script} ${name}`);
    await buildAndExtract(path, name);
    expect(isEquivalent(path, 'dsec')).toBe(true);
  });

  test.each([
    'synth -top mixed; write_blif',
    'synth -top mixed; write_blif -icells -gates -impltf -noalias',
    'synth -flatten -top mixed -lut 4; write_blif -icells -param -attr -cname -conn',
    'prep -top mixed; opt; techmap t:*dff* %n; techmap t:*dff* %n; write_blif -param',
  ])('BLIF with flip-flop cells (%s) keeps its function', async (script) => {
    const path = withReference(
      MIXED.replace(/ = (START|1,|0,)/g, (_, value) => ` = 0${value.endsWith(',') ? ',' : ''}`),
    );
    yosys(path, `read_verilog mixed.v; ${script} cells.blif`);
    const { notes } = await buildAndExtract(path, 'cells.blif');
    expect(notes).toEqual([
      expect.stringMatching(/reset of "flag" is now/),
      expect.stringMatching(/no initial value/),
    ]);
    expect(isEquivalent(path, 'dsec')).toBe(true);
  });

  test.each([
    ['', 'mixed.v'],
    ['bundled', 'mixed.v'],
    ['bundled', 'words.json'],
  ])('REWEAVE_YOSYS=%s builds %s, and a wrong initial value would show', async (choice, name) => {
    const path = withReference(MIXED);
    yosys(path, 'read_verilog mixed.v; prep -top mixed; write_json words.json');
    vi.stubEnv('REWEAVE_YOSYS', choice);
    expect((await buildAndExtract(path, name)).notes).toEqual([
      expect.stringMatching(/reset of "flag" is now/),
    ]);
    expect(isEquivalent(path, 'dsec')).toBe(true);
    writeFileSync(
      path('chip.blif'),
      readFileSync(path('chip.blif'), 'utf8').replace('held re clk 0', 'held re clk 1'),
    );
    expect(isEquivalent(path, 'dsec')).toBe(false);
  });

  test('a memory in JSON keeps its contents', async () => {
    const path = folderWith({
      'm.v':
        'module m(input c, w, input [1:0] a, d, output [1:0] y); reg [1:0] r[0:3]; initial begin r[0] = 1; r[1] = 3; r[2] = 0; r[3] = 2; end always @(posedge c) if (w) r[a] <= d; assign y = r[a]; endmodule',
    });
    yosys(
      path,
      `read_verilog m.v; proc; write_json raw.json; prep; write_json collected.json; memory_map; ${PLAIN}; write_blif reference.blif`,
    );
    for (const name of ['raw.json', 'collected.json']) {
      await buildAndExtract(path, name);
      expect(isEquivalent(path, 'dsec')).toBe(true);
    }
  });

  test('every gate and rising-edge flip-flop cell does what Yosys says', async () => {
    const listing = runTool('yosys', ['-Q', '-p', 'help -cells'], '.');
    const cells = [...listing.matchAll(/^\s+(\$_\w+_)\s+\((.*)\)/gm)].filter(
      ([, type]) => !/LATCH|_SR_|TBUF|DFF[A-Z]*_N|_FF_/.test(type),
    );
    expect(cells.length).toBeGreaterThan(65);
    const inputs = new Set<string>();
    const lines = cells.map(([, type, pins], index) => {
      // Some releases leave pin D of these two out of the listing.
      const names = /AOI4|OAI4/.test(type) ? 'A, B, C, D, Y' : pins;
      const connections = names.split(', ').map((pin) => {
        if (pin === 'Y' || (pin === 'Q' && type.includes('DFF'))) return `${pin}=y${index}`;
        const net = pin === 'C' && type.includes('DFF') ? 'clock' : pin;
        inputs.add(net);
        return `${pin}=${net}`;
      });
      return `.subckt ${type} ${connections.join(' ')}`;
    });
    const outputs = cells.map((_, index) => `y${index}`);
    const path = folderWith({
      'all.blif': `.model all\n.inputs ${[...inputs].join(' ')}\n.outputs ${outputs.join(' ')}\n${lines.join('\n')}\n.end\n`,
    });
    yosys(
      path,
      `read_blif all.blif; techmap -map +/simcells.v t:$_MUX4_ t:$_MUX8_ t:$_MUX16_; setundef -zero -init; ${PLAIN}; write_blif reference.blif`,
    );
    writeFileSync(path('chip.blif'), writeBlif((await readDesign(path('all.blif'), 6)).netlist));
    expect(isEquivalent(path, 'dsec')).toBe(true);
  });
});

describe.runIf(hasTools)('from ABC', () => {
  test.each([
    ['aig.blif', 'strash; dc2; write_blif'],
    ['luts.blif', 'strash; if -K 6; write_blif'],
    ['wide.blif', 'collapse; write_blif'],
  ])('%s keeps its function', async (name, script) => {
    const path = withReference(MIXED);
    abc(path, `read reference.blif; ${script} ${name}`);
    await buildAndExtract(path, name);
    expect(isEquivalent(path, 'cec', name)).toBe(true);
  });

  test('a hierarchy keeps its function', async () => {
    const path = folderWith({
      'source.blif': nested
        .blif(3, 3)
        .split(/(?=\.model)/)
        .reverse()
        .join(''),
    });
    abc(path, 'read source.blif; write_hie source.blif models.blif');
    await buildAndExtract(path, 'models.blif');
    expect(isEquivalent(path, 'cec', 'source.blif')).toBe(true);
  });
});

describe.each(hasTools ? ['', 'bundled'] : ['bundled'])('with REWEAVE_YOSYS=%s', (choice) => {
  const top = (body: string) => `module m(input a, b, output y);\n${body}\nendmodule\n`;
  test.each([
    [top('\nram u(a, y);'), /m.v:3: "ram" is a black box/],
    [
      `${top('ram u(a, y);')}module ram(input a, output y); endmodule`,
      /m.v:2: "ram" is a black box/,
    ],
    [
      top('reg p, q;\nalways @(posedge a) p <= ~q;\nalways @(posedge b) q <= p;\nassign y = q;'),
      /m.v:[34]: two clocks/,
    ],
    [top('reg q;\nalways @(negedge a) q <= b;\nassign y = q;'), /m.v:3: "y" is a falling-edge/],
    [
      top('reg q; wire g = a & b;\nalways @(posedge g) q <= ~q;\nassign y = q;'),
      /m.v:3: clock "g" is not an input/,
    ],
    [
      "module m(input a, b,\ninout y); assign y = b ? a : 1'bz; endmodule",
      /m.v:2: "y" is a bidirectional port/,
    ],
    [
      top('reg r[0:1];\ninitial $readmemh("no such.hex", r);\nassign y = r[a];'),
      /m.v:3: .*"no such.hex"/,
    ],
    [
      top('reg [31:0] r[0:1<<27];\nalways @(posedge a) r[b] <= 1;\nassign y = r[b];'),
      /limit of 1,000,000 cells/,
    ],
    [nested.v(40, 2, 'if (1)'), /limit of 1,000,000 cells/],
    [
      `${top('r u(a, y);')}module r #(parameter N = 0)(input a, output y); if (N >= 0) r #(N + 1) u(a, y); endmodule`,
      /deeper than the limit of 256/,
    ],
    [
      `${top('r u(a, y);')}module r #(parameter N = 1)(input a, output y); if (N) begin r #(2 * N) u(a, ); r #(2 * N + 1) v(a, y); end endmodule`,
      /limit of 5,000 modules/,
    ],
    ['// nothing\n', /no module with logic/],
  ])('Verilog case %# is refused', async (text, message) => {
    vi.stubEnv('REWEAVE_YOSYS', choice);
    await expect(readDesign(fileWith('m.v', text), 6)).rejects.toThrow(message);
  });

  test('recursion that ends is built, and guesses are reported', async () => {
    vi.stubEnv('REWEAVE_YOSYS', choice);
    const tree =
      'module r #(parameter N = 0)(input a, output y); if (N > 0) r #(N - 1) u(~a, y); else assign y = a; endmodule';
    const { netlist, notes } = await readDesign(
      fileWith('m.v', top('r #(5) u(a, t);\nassign y = t;') + tree),
      6,
      'M',
    );
    expect(writeBlif(netlist)).toContain('.names a y\n0 1\n');
    expect(notes).toEqual([expect.stringMatching(/m.v:2: Identifier "t" is implicitly declared/)]);
  });
});
