import { describe, expect, test } from 'vitest';
import { build, simulateChip, verify } from '../../src/index.js';
import { scratch } from '../support/files.js';
import { canRun, circuit, isEquivalent } from './support.js';

describe.runIf(canRun)('public circuits on ip16', () => {
  test.each([
    ['mcnc-lut6/alu4.blif', { mapped: false }],
    ['mcnc/ex4p.blif', { mapped: false }],
    ['odd/C6288_gates.blif', { mapped: true }],
    ['odd/cordic_2level.blif', { mapped: true }],
    ['odd/s298_iscas.blif', { registers: 14 }],
    ['iscas85/c499.bench', { mapped: true }],
    ['iscas89/s1423.bench', { registers: 74 }],
  ])('%s builds, and computes its source', async (name, expected) => {
    const out = scratch('build');
    expect(await build({ design: circuit(name), out })).toMatchObject(expected);
    expect(await isEquivalent(circuit(name), out)).toBe(true);
    expect(await verify({ build: out, port: simulateChip() })).toMatchObject({ verdict: 'pass' });
  });

  test.each([
    ['mcnc/tseng.blif', 1, /needs 173 pads .*174 ports.* ip16 has 128/],
    ['odd/s400-undriven-Phi1H.bench', 2, /:97: net "Phi1H" has no driver/],
  ])('%s is refused', (name, exitCode, message) =>
    expect(build({ design: circuit(name), out: scratch('build') })).rejects.toMatchObject({
      exitCode,
      message: expect.stringMatching(message),
    }),
  );
});
