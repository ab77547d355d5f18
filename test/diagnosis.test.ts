import { describe, expect, test } from 'vitest';
import { campaign, diagnose, simulateChip, type ChipPort } from '../src/index.js';
import { gradeDiagnosis } from '../src/jobs/campaign/grade.js';
import { archWith, LOOPED } from './support/files.js';

const looped = archWith(LOOPED);
const diagnoseWith = (inject: string[], arch = 'ip4', plan = 'six') =>
  diagnose({ port: simulateChip({ arch, inject }), arch, plan });

describe('stuck wires', () => {
  test('several are located to the tile, MUX and value', async () => {
    const { verdict, faults } = await diagnoseWith(
      ['X3Y5.SB.E2:sa0', 'X16Y9.SB.E2:sa1', 'X0Y3.IOB.E5:sa0'],
      'ip16',
    );
    expect(verdict).toBe('faulty');
    expect(faults).toEqual([
      { candidates: ['X3Y5.SB.E2:sa0'], alsoConsistent: ['X3Y5.SB.E2:sel2-sa1'], tiles: ['X3Y5'] },
      {
        candidates: ['X16Y9.SB.E2:sa1'],
        alsoConsistent: ['X17Y9.IOB.ORA2:in0-sa1'],
        tiles: ['X16Y9'],
      },
      { candidates: ['X0Y3.IOB.E5:sa0'], alsoConsistent: [], tiles: ['X0Y3'] },
    ]);
  });
});

describe('faults outside the model', () => {
  test.each(['cb', 'crossbar', 'input', 'select', 'lut', 'ff', 'io', 'bridge'] as const)(
    'of class %s never accuse a sound wire',
    async (faultClass) => {
      expect(await campaign({ arch: looped, class: faultClass, trials: 200 })).toMatchObject({
        wrong: 0,
      });
    },
  );

  test('that are listed as also consistent really give the same bits', async () => {
    for (const name of ['X2Y3.SB.W1:sa0', 'X4Y2.SB.E7:sa0', 'X3Y4.SB.N0:sa1']) {
      const { faults, failingPaths } = await diagnoseWith([name]);
      expect(faults[0].alsoConsistent).not.toEqual([]);
      for (const other of faults[0].alsoConsistent)
        expect((await diagnoseWith([other])).failingPaths).toEqual(failingPaths);
    }
  });

  test('that no stuck wire mimics make the verdict inconclusive, with nothing accused', async () => {
    const diagnosis = await diagnoseWith(['X2Y2.SB.E1:in0-sa1', 'X3Y3.SB.N2:sa0']);
    expect(diagnosis).toMatchObject({ verdict: 'inconclusive', faults: [] });
    expect(diagnosis.reason).toMatch(/No set of stuck wires explains 2 failing paths.*--plan full/);
  });

  test('in an idle flip-flop are not passed over', async () => {
    expect((await diagnoseWith(['X4Y4.LB.LUT3:sa1'], looped)).verdict).toBe('inconclusive');
  });

  test.each(['X1Y1', 'X2Y3', 'X4Y2'])(
    'a dead tile %s is one fault, and named first',
    async (tile) => {
      const { faults } = await diagnoseWith([`${tile}:dead`], looped);
      expect(faults).toHaveLength(1);
      expect(faults[0].alsoConsistent).toContain(`${tile}:dead`);
      expect(faults[0].tiles[0]).toBe(tile);
    },
  );

  test('are named in what a healthy verdict did not cover', async () => {
    const { verdict, coverage } = await diagnoseWith(['X2Y2.CB.I3:sa1']);
    expect(verdict).toBe('healthy');
    expect(coverage.summary).toMatch(/1,152 of 1,152 .* Not covered: connection blocks/);
  });
});

describe('a bad link', () => {
  const through = (spoil: (answers: Uint8Array[]) => Uint8Array[]): ChipPort => {
    const chip = simulateChip({ arch: 'ip4' });
    return {
      identify: () => chip.identify(),
      close: () => chip.close(),
      run: async (batch) => spoil(await chip.run(batch)),
    };
  };

  test.each([0, 1])('that reads all %is accuses no wire', async (level) => {
    const port = through((answers) => answers.map((bits) => bits.fill(level)));
    await expect(diagnose({ port, arch: 'ip4' })).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringMatching(/no marker came back through any chain/),
    });
  });

  test('that flips one bit is reported, and accuses nothing', async () => {
    let batch = 0;
    const port = through((answers) => {
      if (++batch === 3) answers[0][7] ^= 1;
      return answers;
    });
    expect(await diagnose({ port, arch: 'ip4' })).toMatchObject({
      verdict: 'healthy',
      transients: 1,
    });
  });

  test('that drops an answer, or leads to another chip, is a link error', async () => {
    await expect(
      diagnose({ port: through((answers) => answers.slice(1)), arch: 'ip4' }),
    ).rejects.toMatchObject({ exitCode: 3 });
    await expect(diagnose({ port: through((answers) => answers), arch: 'ip16' })).rejects.toThrow(
      /IDCODE/,
    );
  });
});

describe('campaigns', () => {
  const found = (...candidates: string[]) => ({ candidates, alsoConsistent: [], tiles: [] });
  const injection = (name: string, shows = true) => ({
    name,
    isModelled: true,
    changedBits: async () => shows,
  });

  test.each([
    ['exact', [found('A:sa0')], [injection('A:sa0')]],
    ['ambiguous', [found('A:sa0', 'B:sa0')], [injection('A:sa0')]],
    ['ambiguous', [found('A:sa0')], [injection('A:sa0'), injection('B:sa0', false)]],
    ['wrong', [found('A:sa0')], [injection('A:sa0'), injection('B:sa0')]],
    ['wrong', [found('A:sa0'), found('B:sa0')], [injection('A:sa0')]],
    ['wrong', [found('A:sa1')], [injection('A:sa0')]],
    ['wrong', [], [injection('A:sa0')]],
    ['undetected', [], [injection('A:sa0', false)]],
  ])('grade case %# as %s', async (grade, faults, injections) => {
    expect(
      await gradeDiagnosis(
        { verdict: faults.length > 0 ? 'faulty' : 'healthy', faults },
        injections,
      ),
    ).toBe(grade);
  });

  test('split into shards add up to the whole', async () => {
    const options = { arch: 'ip4', plan: 'screen', faults: 25, trials: 31, seed: 9 };
    const whole = await campaign(options);
    const shards = await Promise.all(
      [1, 2, 3].map((index) => campaign({ ...options, shard: { index, count: 3 } })),
    );
    const sum = (pick: (result: typeof whole) => number) =>
      shards.reduce((total, shard) => total + pick(shard), 0);
    expect([
      sum((each) => each.trials),
      sum((each) => each.exact),
      sum((each) => each.candidates.total),
    ]).toEqual([31, whole.exact, whole.candidates.total]);
    expect((await campaign({ ...options, seed: 10 })).candidates).not.toEqual(whole.candidates);
  });
});
