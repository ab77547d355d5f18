// Defects that are written into the chip's Verilog, so that they owe nothing to the simulator.
import { describe, expect, onTestFinished, test } from 'vitest';
import { RtlChip } from '../../sim/island/rtl.js';
import { writeFolder } from '../../src/base/write-file.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { writeVerilog } from '../../src/families/island/verilog/chip.js';
import { writeTestbench } from '../../src/families/island/verilog/testbench.js';
import { reweaveJson } from '../support/command.js';
import { usedResources } from '../support/designs.js';
import { scratch } from '../support/files.js';
import { sized } from '../support/properties.js';
import { hasTool } from '../support/tools.js';
import { brokenBuild, compiled, openOcd } from './support.js';

const arch = 'ip4';

/** What a wire gives in place of its own value, beside one that crosses it. */
const EDITS: [string, (own: string, other: string) => string][] = [
  ['is XORed with another', (own, other) => `(${own}) ^ ${other}`],
  ['is inverted', (own) => `~(${own})`],
  ['follows another', (_, other) => other],
  ['is ANDed with another', (own, other) => `(${own}) & ${other}`],
];

describe.runIf(hasTool('iverilog', '-V') && hasTool('openocd', '--version'))(
  'a wire of the Verilog that',
  () => {
    test.each(EDITS.slice(0, sized(4, 1)))(
      '%s is located and repaired through OpenOCD',
      async (_, edit) => {
        const { built } = await brokenBuild(arch);
        const wire = usedResources(built, '.SB.').find((name) => /^X\dY\d\.SB\.[EW]/.test(name))!;
        const [net, other] = [wire, wire.replace(/[EW]\d+$/, 'N2')].map((name) =>
          name.replaceAll('.', '_'),
        );
        const fabric = loadIsland(arch);
        const folder = scratch('rtl');
        const files = writeVerilog(fabric).set('testbench.v', writeTestbench(fabric, []));
        const edited = files
          .get('reweave_fabric.v')!
          .replace(
            new RegExp(`assign ${net} = (.*);`),
            (_line, own) => `assign #1 ${net} = ~hold & (${edit(own, other)});`,
          );
        writeFolder(folder, files.set('reweave_fabric.v', edited));
        const chip = new RtlChip(await compiled(folder, arch, []));
        onTestFinished(() => chip.close());
        const { device } = await openOcd(await chip.serve());

        const out = scratch('out');
        const result = await reweaveJson(
          'repair',
          built,
          '--device',
          device,
          '--timeout',
          '120',
          '--out',
          out,
        );
        expect(result).toMatchObject({
          code: 0,
          verdict: 'repaired',
          diagnosis: { verdict: 'faulty' },
        });
        expect(result.diagnosis.faults).toMatchObject([{ candidates: [`${wire}:suspect`] }]);
        expect(usedResources(out, '.SB.')).not.toContain(wire);
      },
    );
  },
);
