// Test generation on the user's own gates and cells, and on other tools' files. None needs Yosys.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Random } from '../src/base/random.js';
import { atpg, grade, type AtpgOptions } from '../src/index.js';
import { reweaveJson } from './support/command.js';
import { fileWith, savedForms, scratch } from './support/files.js';
import { benchAsVerilog } from './support/gates.js';
import { forSeeds } from './support/properties.js';

async function generate(text: string, more: Partial<AtpgOptions> = {}, name = 'top.v') {
  const out = scratch('patterns');
  const result = await atpg({ circuit: fileWith(name, text), out, list: true, ...more });
  const { detectedFaults = [], redundantFaults = [] } = result;
  const all = [...detectedFaults, ...redundantFaults].sort();
  return { ...result, all, out, text: readFileSync(out, 'utf8') };
}

const both = (...sites: string[]) => sites.flatMap((site) => [`${site}:sa0`, `${site}:sa1`]).sort();

const LIBERTY = `/* A small library */ library (small) {
  capacitive_load_unit (1, pf)
  cell ("INV") { pg_pin (VDD) { } pin (A) { direction : input; } pin (Y) { direction : output; function : "A'"; timing () { values ("1, 2", \\
    "3, 4"); } } }
  cell (HALF) { pin (A, B) { direction : input }
    pin (S) { direction : output; function : "A ^ B"; } pin (C) { direction : output; function : "A B"; } }
  cell (TIE) { pin (HI) { direction : output; function : "1"; } }
  cell (TAP) { pg_pin (VDD) { } }
  cell (SCANFF) {
    ff (IQ, IQN) { next_state : "(SE*SI) + (!SE & (EN & D | !EN & IQ))"; clocked_on : "!CK"; clear : "!RN"; }
    pin (CK, D, EN, SE, SI, RN) { direction : input; }
    pin (QN) { direction : output; function : "IQN"; } pin (Q) { direction : output; function : "IQ"; }
    test_cell () { pin (OTHER) { direction : input; } } }
  cell (TBUF) { pin (A, E) { direction : input; } pin (Y) { direction : output; function : "A"; three_state : "!E"; } }
}`;

const MODELS = `\`timescale 1ns/1ps
\`define DELAY #1
\`celldefine
module INV(A, Y); input A; output Y; supply1 VDD; not \`DELAY (Y, A); specify (A => Y) = 1; endspecify endmodule
module HALF(input A, B, output S, C); assign S = A ^ B; and (C, A, B); endmodule
module TIE(output HI); pullup (HI); endmodule
module SCANFF(input CK, D, EN, SE, SI, RN, output QN, Q);
  reg notifier;
  store (QN, ~(SE ? SI : EN ? D : Q), CK, ~RN, notifier);
  not (Q, QN);
endmodule
module UNUSED(inout A, B); tran (A, B); endmodule
\`endcelldefine
primitive store(q, d, ck, set, notifier);
  output q; reg q; input d, ck, set, notifier;
  table
    0 f 0 ? : ? : 0;  1 (10) 0 ? : ? : 1;  ? ? 1 ? : ? : 1;
    ? r ? ? : ? : -;  * ? ? ? : ? : -;     ? ? ? * : ? : x;
  endtable
endprimitive`;

const MAPPED = `module chip(ck, a, b, se, si, rn, y, z, VDD, VSS);
  input ck, a, b, se, si, rn; output y; output [1:0] z; inout VDD, VSS;
  (* keep *) INV tree(.A(ck), .Y(ckn), .VDD(VDD));
  HALF \\add[0] (.A(a), .B(q), .S(s), .C(y));
  TIE tie(.HI(one)); TAP tap(.VDD(VDD)); FILL fill();
  SCANFF ff(.CK(ckn), .D(s), .EN(b), .SE(se), .SI(si), .RN(rn), .Q(q), .QN(z[0]));
  HALF spare(.A(one), .B(b), .S(z[1]), .C());
endmodule`;

const liberty = fileWith('small.lib', LIBERTY);

test('gates in Verilog have the faults of the same gates in a .bench file', () =>
  forSeeds(12, async (seed) => {
    const random = new Random(seed);
    const nets = ['a', 'b', 'c', 'd', 'e'];
    const lines = nets.map((net) => `INPUT(${net})`);
    for (let gate = 0; gate < 25; gate++) {
      const type = ['AND', 'NAND', 'OR', 'NOR', 'XOR', 'XNOR', 'NOT', 'BUFF'][random.below(8)];
      const width = /NOT|BUF/.test(type) ? 1 : 2 + random.below(3);
      const inputs = Array.from({ length: width }, () => nets[random.below(nets.length)]);
      lines.push(`n${gate} = ${type}(${inputs.join(', ')})`);
      nets.push(`n${gate}`);
    }
    const bench = [...lines, 'OUTPUT(n24)', 'OUTPUT(n20)', 'OUTPUT(n11)'].join('\n');
    const verilog = await generate(benchAsVerilog(bench));
    const { faults, redundant, detected } = verilog;
    const graded = await grade({ circuit: fileWith('same.bench', bench), patterns: verilog.out });
    expect(graded).toMatchObject({
      faults,
      redundant,
      detected,
      undetected: 0,
      wrongResponses: [],
    });
  }));

test('faults are named by instance and pin, through hierarchy and wiring', async () => {
  const { all, notes } = await generate(`
    module pair(input [1:0] i, output o); xor first(t, i[0], i[1]); xnor (o, t, i[0]); endmodule
    module top(input [2:1] a, output y); wire [-1:0] w; assign w = {a[1], a[2]}; pair p(w, y); endmodule`);
  const sites = ['a[1]', 'a[2]', 'p.first.in1', 'p.first.out', 'p.o.in2', 'p.o.out'];
  expect({ all, notes }).toEqual({ all: both(...sites), notes: [] });
});

describe('a netlist of library cells', () => {
  test('has its faults on pins, and none on clocks, supplies or inside a cell', async () => {
    const { all, notes, undetected, redundantFaults, text } = await generate(MAPPED, { liberty });
    const sites = new Set(all.map((name) => name.split(':')[0]));
    expect([...sites].sort().join(' ')).toBe(
      'add[0].A add[0].B add[0].C add[0].S b ff.EN ff.QN ff.RN se si spare.B spare.S tie.HI',
    );
    expect([undetected, redundantFaults]).toEqual([0, ['tie.HI:sa1']]);
    expect(notes).toEqual([expect.stringContaining('1 cell of the clock logic')]);
    expect(text).toContain(
      '# inputs: ck a b se si rn\n# outputs: y z[0] z[1]\n# flip-flops: ff.state\n',
    );
  });

  test('is the same with the library as Verilog, by the command', async () => {
    const { all, faults, out } = await generate(MAPPED, { liberty });
    const files = [fileWith('cells.v', MODELS), fileWith('chip.v', MAPPED)];
    const graded = await reweaveJson('grade', ...files, out, '--list');
    expect(graded).toMatchObject({ faults, undetected: 0, wrongResponses: [] });
    expect([...graded.detectedFaults, ...graded.redundantFaults].sort()).toEqual(all);
  });

  test('reads the same however its files were saved', async () => {
    const { all } = await generate(MAPPED, { liberty });
    for (const [form, bytes] of Object.entries(savedForms(LIBERTY))) {
      if (form.includes('comment')) continue;
      expect((await generate(MAPPED, { liberty: fileWith('saved.lib', bytes) })).all).toEqual(all);
    }
  });

  test('may have a latch whose table has only edges', async () => {
    const circuit = fileWith(
      't.v',
      `primitive keep(q, d, g); output q; reg q; input d, g;
        table (?0) 1 : ? : 0; (?1) 1 : ? : 1; 0 (01) : ? : 0; 1 (01) : ? : 1; * 0 : ? : -; ? (?0) : ? : -; endtable
      endprimitive
      module t(input d, g, output q); keep k(q, d, g); endmodule`,
    );
    const patterns = fileWith('p', '110 01\n100 00\n011 10\n001 11\n');
    expect(await grade({ circuit, patterns })).toMatchObject({ wrongResponses: [], undetected: 0 });
  });

  test('may have a flip-flop that is an always block', async () => {
    const cell = `module FF(input C, R, D, output reg Q);
      always @(posedge C or negedge R) begin if (R == 1'b0) Q <= 0; else Q <= #1 D; end endmodule`;
    const top = 'module t(input c, r, d, output q); FF f(c, r, d, q); endmodule';
    const patterns = fileWith('p', '0011 00\n0101 10\n0110 01\n');
    const circuit = fileWith('t.v', top);
    expect(await grade({ circuit, moreFiles: [fileWith('ff.v', cell)], patterns })).toMatchObject({
      wrongResponses: [],
      notes: [],
    });
  });

  test.each([
    ['INVV u(.A(a), .Y(y));', /top.v:2: "INVV" is a black box.* Did you mean INV\?.*--liberty/],
    ['INV u(.B(a), .Y(y));', /top.v:2: "INV" has no port "B"/],
    ['INV u(.Y(y));', /top.v:2: nothing is connected to "u.A"/],
    ['INV u(.A(n), .Y(y));', /top.v:2: net "n" has no driver/],
    ['INV u(.A(a), .Y(y)), v(.A(a), .Y(y));', /"y" has two drivers/],
    ['INV u(.A(y), .Y(y));', /top.v:2: combinational loop/],
    ['INV u(.A(a[3]), .Y(y));', /top.v:2: "a" has no bits/],
    ['TBUF u(.A(a), .E(a), .Y(y));', /small.lib:\d+: cell "TBUF" has a three-state output/],
    ['nmos (y, a, a);', /top.v:2: "nmos" is a switch-level construct/],
    ['initial y = 0;', /top.v:2: "initial" has no place in a netlist/],
  ])('with %s is refused', (line, message) =>
    expect(
      generate(`module t(input a, output y);\n${line}\nendmodule`, { liberty }),
    ).rejects.toThrow(message),
  );

  test.each([
    ['library (x) {\n cell (INV) {', /bad.lib:2: the group "cell" never ends/],
    ['hello', /bad.lib: it has no cells/],
    [LIBERTY.replace("A'", 'A +'), /bad.lib:3: cannot read the function "A \+"/],
  ])('with a damaged library is refused (%#)', (text, message) =>
    expect(generate(MAPPED, { liberty: fileWith('bad.lib', text) })).rejects.toThrow(message),
  );
});

test('BLIF may have any clocks, either edge and latches', async () => {
  const blif =
    '.model m\n.inputs c d e\n.outputs r\n.latch e p re c\n.latch p q fe d\n.latch q r ah c\n.end';
  expect((await generate(blif, {}, 'm.blif')).all).toEqual(both('e', 'p', 'q', 'r'));
});

test("ABC's .bench has tables, constants and flip-flops with idle controls", async () => {
  const circuit = fileWith(
    'abc.bench',
    'INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(k)\nk = vdd\ny = LUT 0x02 ( a, b, q )\nq = DFFRSE( y, gnd, gnd, gnd, gnd )',
  );
  const patterns = fileWith('p', '100 111\n010 010\n101 010');
  expect(await grade({ circuit, patterns })).toMatchObject({ patterns: 3, wrongResponses: [] });
});

describe("other tools' patterns", () => {
  const circuit = fileWith(
    'c.bench',
    'INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(y)\nn = NOT(b)\ny = AND(a, n, q)',
  );
  const graded = (text: string) => grade({ circuit, patterns: fileWith('p', text), list: true });
  const fan = (names: string, ...rows: string[]) =>
    `${names}\nBASIC_SCAN\n_num_of_pattern_2\n${rows.map((row, at) => `_pattern_${at + 1} ${row}`).join('\n')}`;

  test.each([
    '* Atalanta\n   1: 101 11\n   2: 1x0 00\n',
    '101\n1x0\nEND\n',
    fan('b a |\nq |\ny', '01 |  | 1 |  | 1 |  | 1', 'X1 |  | 0 |  | 0 |  | 0'),
  ])('are graded as our own (%#)', async (text) => {
    expect(await graded(text)).toEqual(await graded('101\n1X0'));
  });

  test('are checked', async () => {
    expect((await graded(fan('a b |\nq |\ny', '10 | | 1 | | 0 | | 1'))).wrongResponses).toEqual([
      6,
    ]);
    await expect(graded(fan('a c |\nq |\ny'))).rejects.toThrow('p:1: the circuit has no input "c"');
    await expect(graded(fan('a b |\nq |\ny', '1 | | 1'))).rejects.toThrow(
      'p:6: "1" is not 2 values',
    );
  });
});
