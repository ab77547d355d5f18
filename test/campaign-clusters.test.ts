import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { simulate } from '../sim/shells.js';
import { parseFault } from '../src/fabric/faults.js';
import { familyOf, loadFabric } from '../src/families/registry.js';
import { campaign, mergeCampaigns } from '../src/index.js';
import { leavesUnlocated } from '../src/jobs/campaign/grade.js';
import { runTrial } from '../src/jobs/campaign/trial.js';
import { scratch } from './support/files.js';

describe('faults that are drawn together', () => {
  const lutOf = (fault: string) => /^(\w+)\.(?:LB\.LUT|XBAR\.L)(\d+)/.exec(fault)!.slice(1).join();

  test.each([
    ['tile', 'cb', (fault: string) => fault.split('.')[0]],
    ['lut', 'mixed', lutOf],
    ['node', 'input', (fault: string) => fault.split(':')[0]],
  ] as const)('lie within one %s', async (within, faultClass, placeOf) => {
    const csv = scratch('trials.csv');
    const options = { arch: 'ip4', plan: 'screen', faults: 3, trials: 8, jobs: 1 };
    const result = await campaign({ ...options, class: faultClass, within, csv });
    const rows = readFileSync(csv, 'utf8').trimEnd().split('\r\n').slice(1);
    const drawn = rows.map((row) => row.split(',')[3].split(' '));
    expect(result).toMatchObject({ within, trials: 8 });
    for (const faults of drawn) {
      expect(new Set(faults.map((fault) => fault.slice(0, -1))).size).toBe(3);
      expect(new Set(faults.map(placeOf)).size).toBe(1);
    }
    expect(new Set(drawn.map(([fault]) => placeOf(fault))).size).toBeGreaterThan(1);
  });

  test('are refused where they cannot be drawn', async () => {
    await expect(campaign({ arch: 'ip4', within: 'lut' })).rejects.toThrow(/no lut has room/);
    await expect(campaign({ arch: 'ip4', within: 'tile', trials: 'all' })).rejects.toThrow(
      /a number of trials/,
    );
  });
});

describe('a vague diagnosis', () => {
  const entry = (...tiles: string[]) => ({
    candidates: ['X1Y1.W:sa0', ...tiles.map((tile) => `${tile}.V:sa0`)],
    alsoConsistent: [],
    tiles,
  });

  test.each([
    [false, [entry('X1Y1', 'X2Y1')], true],
    [true, [entry('X1Y1', 'X2Y1', 'X3Y1')], true],
    [true, [entry('X2Y1')], true],
    [true, [], true],
    [false, [], false],
  ])('leaves a fault that showed unlocated (case %#)', async (isVague, faults, shows) => {
    const culprit = { resources: ['X1Y1.W'], changedBits: async () => shows };
    expect(await leavesUnlocated({ faults }, [culprit])).toBe(isVague);
  });

  test('is ambiguous, and its trial says so', async () => {
    const fabric = loadFabric('ip4');
    const tests = familyOf(fabric).prepareTests(fabric, 'six', false);
    const fault = parseFault(fabric, 'X1Y1.SB.E0:sa0');
    const trialWith = (...tiles: string[]) => {
      const candidates = tiles.map((tile) => `${tile}.SB.E0:sa0`);
      const diagnose = async (port) => ({
        ...(await tests.diagnose(port)),
        faults: [{ candidates, alsoConsistent: [], tiles }],
      });
      return runTrial({ ...tests, diagnose }, [fault], (present) => simulate(fabric, present, 1));
    };
    expect(await trialWith('X1Y1', 'X2Y1')).toMatchObject({ grade: 'ambiguous', isVague: false });
    expect(await trialWith('X1Y1', 'X2Y1', 'X3Y1')).toMatchObject({
      grade: 'ambiguous',
      isVague: true,
    });
  });

  test('is summed over shards, unless one lacks the count', () => {
    const [one, two] = [1, 2].map((index) =>
      JSON.parse(readFileSync(`test/fixtures/v1/shard-${index}.json`, 'utf8')),
    );
    const counted = { ...one, vague: 1 };
    expect(mergeCampaigns({ shards: [counted, { ...two, vague: 2 }] }).vague).toBe(3);
    expect(mergeCampaigns({ shards: [counted, two] })).not.toHaveProperty('vague');
  });
});
