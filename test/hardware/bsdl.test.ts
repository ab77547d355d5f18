import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { writeRtl } from '../../src/index.js';
import { foreignArch } from '../support/bench.js';
import { fileWith, scratch } from '../support/files.js';
import { hasTool } from '../support/tools.js';
import { rtlChip, runTool } from './support.js';

/** Debian's build of UrJTAG reads no BSDL at all, its own sample included, so this names a later one. */
const URJTAG = process.env.REWEAVE_URJTAG;

/** Shifts bits, as text with the first on the left, from Run-Test/Idle and back. */
function scan(path: string, bits: string) {
  const cycle = (tms: number, tdi: number, read = '') =>
    `${2 * tms + tdi}${read}${4 + 2 * tms + tdi}`;
  const walk = (levels: string) => [...levels].map((tms) => cycle(+tms, 0)).join('');
  const shifts = [...bits].map((bit, at) => cycle(Number(at === bits.length - 1), +bit, 'R'));
  return walk(path) + shifts.join('') + walk('10');
}

const reversed = (bits: string) => [...bits].reverse().join('');

describe.each([
  ['ip4', 'ip4'],
  ["somebody else's chip", foreignArch({ columns: 2, rows: 1 }, ['serial'])],
])('the BSDL of %s', (_, arch) => {
  const out = scratch('rtl');
  writeRtl({ arch, out, plan: 'screen' });
  const file = join(out, 'reweave_chip.bsdl');
  const attribute = (name: string) =>
    new RegExp(`attribute ${name} of .* is([^;]*);`)
      .exec(readFileSync(file, 'utf8'))![1]
      .replace(/["&\s]/g, '');

  test.runIf(hasTool('iverilog', '-V'))('is true of the Verilog', async () => {
    const chip = await rtlChip(arch);
    const shift = (path: string, bits: string) => chip.exchange(scan(path, bits), bits.length);
    const idcode = reversed(await shift('111110100', '0'.repeat(32)));
    expect(idcode).toMatch(new RegExp(attribute('IDCODE_REGISTER').replaceAll('X', '.')));

    const standard = { BYPASS: 1, DEVICE_ID: 32, BOUNDARY: Number(attribute('BOUNDARY_LENGTH')) };
    const opcodes = [...attribute('INSTRUCTION_OPCODE').matchAll(/(\w+)\((\d+)\)/g)];
    const registers = [...attribute('REGISTER_ACCESS').matchAll(/(\w+)(?:\[(\d+)\])?\((.*?)\)/g)];
    expect([opcodes.length >= 13, standard.BOUNDARY]).toEqual([true, loadIsland(arch).pads.length]);
    for (const [, name, code] of opcodes) {
      const [, register, given] = registers.find((each) => each[3].split(',').includes(name))!;
      const length = Number(given ?? standard[register as keyof typeof standard]);
      expect(reversed(await shift('1100', reversed(code)))).toBe(attribute('INSTRUCTION_CAPTURE'));
      const answer = await shift('100', `1${'0'.repeat(length + 8)}`);
      expect([name, answer.lastIndexOf('1')]).toEqual([name, length]);
    }
  });

  test.runIf(URJTAG)('is read by UrJTAG', async () => {
    const script = fileWith('script', `bsdl test ${file}\nquit\n`);
    const { stdout, stderr } = await runTool(URJTAG!, ['--norc', '--quiet', script]);
    expect(stdout).toContain('passed BSDL stage correctly');
    expect(stdout + stderr).not.toMatch(/-[EW]-/);
  });
});
