import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { testPortOf } from '../../src/families/island/tap/test-port.js';
import { writeRtl } from '../../src/index.js';
import { foreignArch } from '../support/bench.js';
import { fileWith, scratch } from '../support/files.js';
import { hasTool } from '../support/tools.js';
import { runTool } from './support.js';

test.runIf(hasTool('jtag', '--version')).each([
  ['ip4', 'ip4'],
  ["somebody else's chip", foreignArch({}, ['serial'])],
])('UrJTAG reads the BSDL of %s', async (_, arch) => {
  const out = scratch('rtl');
  writeRtl({ arch, out, plan: 'screen' });
  const script = fileWith('script', `bsdl dump ${join(out, 'reweave_chip.bsdl')}\n`);
  const { stdout, stderr } = await runTool('jtag', ['--norc', '--quiet', script]);
  const { codes, instructionLength, chainLengths } = testPortOf(loadIsland(arch));
  const tiles = codes.get('tiles')!.toString(2).padStart(instructionLength, '0');
  expect(stdout + stderr).not.toMatch(/error|warning/i);
  expect(stdout).toContain(`instruction length ${instructionLength}`);
  expect(stdout).toContain(`register TILES_CHAIN ${chainLengths.tiles}`);
  expect(stdout).toContain(`instruction TILES ${tiles} TILES_CHAIN`);
  expect(stdout).not.toContain('EXTEST');
});
