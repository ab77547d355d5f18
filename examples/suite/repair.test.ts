// A suite of your own: break a simulated chip under a design, and check that the repair holds.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, repair, simulateChip, verify } from 'reweave';
import { afterAll, expect, test } from 'vitest';

const folder = mkdtempSync(join(tmpdir(), 'my-design-'));
afterAll(() => rmSync(folder, { recursive: true }));

test('the adder survives a stuck wire', { timeout: 60_000 }, async () => {
  const design = fileURLToPath(new URL('../adder.blif', import.meta.url));
  const original = join(folder, 'original');
  const repaired = join(folder, 'repaired');
  const { pins } = await build({ design, arch: 'ip4', out: original });

  // Each resource that the design uses has a line in design.fasm.
  const fasm = readFileSync(join(original, 'design.fasm'), 'utf8');
  const fault = `${/^\w+\.SB\.\w+/m.exec(fasm)?.[0]}:sa1`;
  const port = simulateChip({ arch: 'ip4', inject: [fault] });
  expect((await verify({ build: original, port })).verdict).toBe('fail');

  const result = await repair({ build: original, port, out: repaired });
  expect(result.verdict).toBe('repaired');
  expect(result.diagnosis.faults[0].candidates).toEqual([fault]);
  expect(result.recovery?.pins).toEqual(pins);
  expect((await verify({ build: repaired, port })).verdict).toBe('pass');
});
