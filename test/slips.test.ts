// Small slips of the hand, which must not cost a file or run another job.
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { build, describeFabric, diagnose, program, simulateChip } from '../src/index.js';
import { reweave } from './support/command.js';
import { fileWith, scratch } from './support/files.js';

const CHIP = ['diagnose', '--arch', 'ip4', '--device', 'sim'];

describe('an output', () => {
  test.each(['--out', '--report', '--junit', '--record'])(
    'of %s never replaces a fault list',
    async (flag) => {
      const list = fileWith('faults.txt', 'X2Y3.SB.E2:sa0');
      expect(await reweave(...CHIP, '--inject', list, flag, list)).toMatchObject({
        code: 2,
        stderr: expect.stringContaining(`${flag} would replace the file of --inject`),
      });
      expect(readFileSync(list, 'utf8')).toBe('X2Y3.SB.E2:sa0');
    },
  );

  test('may replace one of its own kind, but not another output', async () => {
    const out = scratch('diagnosis.json');
    await reweave(...CHIP, '--out', out);
    expect((await reweave(...CHIP, '--inject', out, '--out', out)).code).toBe(0);
    expect((await reweave(...CHIP, '--junit', out, '--out', out)).code).toBe(2);
  });
});

test('JSON may have trailing commas', () => {
  const text = readFileSync('arch/ip4.json', 'utf8').replace(/\s*[\]}]/g, ',$&');
  const arch = fileWith('a.json', text.replace('"ip4"', '"a,}"'));
  const { name, fingerprint } = describeFabric({ arch });
  expect(name).toBe('a,}');
  expect(fingerprint).toBe(describeFabric({ arch: 'ip4' }).fingerprint);
  expect(() => describeFabric({ arch: fileWith('a.json', '{,}') })).toThrow('not valid JSON');
});

test('a mistyped flag gets a suggestion, even if it is one that is needed', async () => {
  expect((await reweave('diagnose', '--devcie', 'sim')).stderr).toContain('Did you mean --device?');
});

test('a mistyped option of the library gets a warning, once', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const options = { arch: 'ip4', port: simulateChip({ arch: 'ip4' }), pln: 'screen' };
  await diagnose(options);
  // The fields of a port are no options.
  const out = scratch('adder');
  await build({ design: 'examples/adder.blif', arch: 'ip4', out });
  await program({ build: out, port: Object.assign(options.port, { ownField: 1 }) });
  expect(warn.mock.calls.map(([message]) => message)).toEqual([
    'Reweave ignores the unknown option "pln". Did you mean plan?',
  ]);
});
