import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { csvLine } from '../src/base/csv.js';
import { build, campaign, mergeCampaigns } from '../src/index.js';
import { reweave } from './support/command.js';
import { usedResources } from './support/designs.js';
import { archWith, fileWith, scratch } from './support/files.js';

const options = { arch: 'ip4', plan: 'screen', faults: 3, trials: 20 };
const shardsOf = (count: number, more = {}) =>
  Promise.all(
    Array.from({ length: count }, (_, at) =>
      campaign({ ...options, ...more, shard: { index: at + 1, count } }),
    ),
  );

describe('shards', () => {
  test('merge, in any order, into exactly the result of one run, with recovery', async () => {
    const built = scratch('built');
    await build({ design: 'examples/adder.blif', arch: 'ip4', out: built });
    const more = { build: built, plan: 'six', faults: 8 };
    const whole = await campaign({ ...options, ...more });
    expect(mergeCampaigns({ shards: (await shardsOf(3, more)).reverse() })).toEqual(whole);
    expect(whole.recovery!.recovered).toBeGreaterThan(0);
    expect(whole.recovery!.recovered + whole.recovery!.unharmed).toBe(20);
  });

  test('that are missing, repeated or of another campaign are refused', async () => {
    const [one, two] = await shardsOf(2);
    const [, other] = await shardsOf(2, { seed: 2 });
    expect(() => mergeCampaigns({ shards: [one] })).toThrow(/these are missing: 2/);
    expect(() => mergeCampaigns({ shards: [one, two, two] })).toThrow(/2\/2 is given twice/);
    expect(() => mergeCampaigns({ shards: [one, other] })).toThrow(/another campaign/);
  });

  test('of version 1 still merge', () => {
    const shards = [1, 2].map((index) => `test/fixtures/v1/shard-${index}.json`);
    expect(mergeCampaigns({ shards })).toMatchObject({ trials: 10, exact: 10 });
  });
});

test('CSV has a line for each trial, and no name in it is a formula', async () => {
  const csv = scratch('trials.csv');
  await campaign({ arch: archWith({ name: '=cmd("a;b")' }), trials: 3, csv });
  const [head, ...rows] = readFileSync(csv, 'utf8').trimEnd().split('\r\n');
  expect(head).toBe('trial,plan,fabric,injected,verdict,grade,reported,cycles,recovery');
  expect(rows).toEqual(
    [1, 2, 3].map((trial) =>
      expect.stringMatching(`^${trial},six,"'=cmd\\(""a;b""\\)",(\\S+),faulty,exact,\\1,\\d+,$`),
    ),
  );
  expect(csvLine(['+1', ' @a', '-b', 'a\nb', -1])).toBe(`'+1,' @a,'-b,"a\nb",-1\r\n`);
});

describe('JUnit', () => {
  async function junitOf(...args: string[]) {
    const file = scratch('a "result".xml');
    const { code } = await reweave(...args, '--junit', file);
    return { code, xml: readFileSync(file, 'utf8') };
  }
  const sim = ['--device', 'sim', '--arch', 'ip4'];

  test.concurrent.each([
    [['diagnose', ...sim], 0, 'failures="0" errors="0"'],
    [['diagnose', ...sim, '--inject', 'examples/faults.txt'], 1, 'failures="1" errors="0"'],
    [['diagnose', '--device', scratch('ttyUSB0')], 3, 'failures="0" errors="1"'],
    [['repair', 'missing', ...sim, '--out', scratch('never')], 2, 'failures="0" errors="1"'],
    [['campaign', '--arch', 'ip4', '--trials', '2'], 0, 'failures="0" errors="0"'],
  ])('tells a verdict from trouble (case %#)', async (args, code, counts) => {
    expect(await junitOf(...args)).toEqual({ code, xml: expect.stringContaining(counts) });
  });

  test('keeps the name of a failing net as text', async () => {
    const name = '</failure>]]>&"';
    const built = scratch('built');
    const design = fileWith('odd.blif', `.inputs a\n.outputs ${name}\n.names a ${name}\n0 1\n`);
    await build({ design, arch: 'ip4', out: built });
    const inject = fileWith('faults.txt', `${usedResources(built, '.LUT')[0]}:sa0`);
    const { code, xml } = await junitOf('verify', built, ...sim, '--inject', inject);
    expect(code).toBe(1);
    expect(xml.split('</failure>')).toHaveLength(2);
    expect(xml).toContain('&#60;/failure&#62;]]&#62;&#38;&#34;');
  });
});
