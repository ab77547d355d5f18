import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { nodeName } from '../src/fabric/names.js';
import { diagnose, recover, simulateChip, writeReport } from '../src/index.js';
import { pictureChip } from '../src/jobs/picture.js';
import { drawTiles } from '../src/report/tile-map.js';
import { adopted, openFabulousBuild, smallChip } from './support/fabulous-chips.js';
import { fileWith, scratch } from './support/files.js';

const { arch, folder, fabric } = smallChip();
const FAULT = 'X2Y1.C:cell5-sa1';
const diagnosed = diagnose({ arch, port: simulateChip({ arch, inject: [FAULT] }) });

function pageOf(parts: Omit<Parameters<typeof writeReport>[0], 'out'>) {
  const out = scratch('chip.html');
  writeReport({ ...parts, out });
  return readFileSync(out, 'utf8');
}

describe('a FABulous chip', () => {
  test('is mapped with X0Y0 at the top left', async () => {
    expect(drawTiles(await diagnosed)).toEqual([
      '       0  1  2  3  X',
      '    0  -  p  p',
      '    1  p  .  X  p',
      '    2  p  .  .  p',
      '    3  c  p  -',
      '    Y',
      '       X faulty tile',
      '       . logic   p pads   c clock buffers   - wires only',
      '',
    ]);
  });

  test('has failing paths from the fault to each pad', async () => {
    const { failingPaths } = await diagnosed;
    expect(failingPaths.length).toBeGreaterThan(0);
    for (const { from, through = [], to } of failingPaths)
      expect([from, through[0], through.at(-1)]).toEqual(['X2Y1.C', 'X2Y1', to.split('.')[0]]);
  });

  test('has a page with its tiles and readings, which needs its description', async () => {
    const diagnosis = await diagnosed;
    const page = pageOf({ arch, diagnosis });
    expect(page).toContain('<rect class="routing" data-tile="X0Y0" x="21" y="21"');
    expect(page).toContain('<rect class="clock" data-tile="X0Y3" x="21" y="81"');
    expect(page).toContain(`<td>${diagnosis.failingPaths[0].observed}</td>`);
    expect(() => pageOf({ diagnosis })).toThrow('the report needs its description');
  });

  test('shows routes before and after, with names as text', async () => {
    const fasm = readFileSync(join(folder, 'designs/adder.fasm'), 'utf8');
    const design = fileWith('adder.fasm', fasm.replace("'carry'", "'</script><b>'"));
    const before = await adopted(arch, design);
    const after = scratch('after');
    const built = openFabulousBuild(before);
    const link = built.design.links.find(({ source }) => built.netName(source).includes('<b>'))!;
    const wire = nodeName(fabric, link.route[1]);
    await recover({ build: before, faults: [`${wire}:sa0`], out: after });
    const picture = pictureChip({ before, after });
    expect(picture.before?.wires).toContainEqual(
      expect.objectContaining({ resource: wire, net: '</script><b>' }),
    );
    expect(picture.after?.wires.map(({ resource }) => resource)).not.toContain(wire);
    expect(picture.after?.criticalNets.at(-1)).toMatch(/^sum/);
    const page = pageOf({ before, after });
    expect(page.match(/class="changed" d="M/g)).toHaveLength(2);
    expect(page).not.toContain('<b>');
  });
});
