import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Random } from '../src/base/random.js';
import { faultSpaceOf } from '../src/fabric/fault-space.js';
import { faultName } from '../src/fabric/faults.js';
import { buildFabulous } from '../src/families/fabulous/fabric/builder.js';
import { derivePlan } from '../src/families/fabulous/plan/derive.js';
import { wholePlan } from '../src/families/fabulous/plan/kept-plans.js';
import { proofsOf } from '../src/families/fabulous/plan/untestable.js';
import { faultSimulatorOf } from '../src/families/fabulous/predict/fault-simulator.js';
import { VECTORS_PER_STIMULUS } from '../src/families/fabulous/predict/stimulus.js';
import { coverage, diagnose, simulateChip, type ChipPort } from '../src/index.js';
import {
  digestOf,
  expectClaimsToHold,
  expectToBeSafe,
  readingsOf,
} from './support/fabulous-checks.js';
import { overheard, relayed, smallChip } from './support/fabulous-chips.js';
import { fileWith } from './support/files.js';
import { forSeeds } from './support/properties.js';

const { arch, fabric } = smallChip();
const plan = derivePlan(fabric, 1);
const space = faultSpaceOf(fabric);

describe('plan full', () => {
  test('closes no loop, fights for no pin and relies on no unknown value', () => {
    for (const each of plan.tests) expectToBeSafe(fabric, each);
  });

  // A recording replays only while its plan sends the same bits, and a kept plan is good only for its version.
  test('never changes', () => {
    expect(digestOf(plan)).toBe('76d7e8f43e0bcbe7');
  });

  test('shows the faults that it claims', () => {
    expect(expectClaimsToHold(fabric, plan, 30)).toEqual([
      'carry',
      'ff',
      'input',
      'io',
      'lut',
      'mux',
      'select',
    ]);
  });

  test('accounts for every fault as detected, proved untestable or missed', () => {
    const { faults, detected, testable, untestable, missed, undetected } = coverage({ arch });
    expect([...untestable!.flatMap((each) => each.faults), ...missed!].sort()).toEqual(
      undetected.toSorted(),
    );
    expect([detected + undetected.length, detected + missed!.length]).toEqual([faults, testable]);
    expect(detected / testable!).toBeGreaterThan(0.97);
  });

  test('a fault that is proved untestable turns no reading round', () => {
    const proofs = proofsOf(fabric);
    const proved = new Random(1).shuffle(
      [...proofs.keys()].filter((fault) => proofs[fault] !== undefined),
    );
    proved.slice(0, 80).forEach((number, turn) => {
      const fault = space.at(number);
      const wrong = readingsOf(fabric, plan.tests[turn % plan.tests.length], [fault]).filter(
        ({ read, expected = read }) => read !== expected && read !== 'x',
      );
      expect(wrong, faultName(fabric, fault)).toEqual([]);
    });
  });

  test('whatever the fault simulator is sure of, the simulated chip does', () =>
    forSeeds(150, (seed) => {
      const random = new Random(seed);
      const each = plan.tests[random.below(plan.tests.length)];
      const simulator = faultSimulatorOf(fabric);
      let fault = random.below(space.size);
      while (!simulator.isActive(each.circuit, fault)) fault = random.below(space.size);
      const predicted = simulator.simulate(each.waves[0], fault);
      const readings = readingsOf(fabric, each, [space.at(fault)]);
      const wrong = readings
        .slice(0, VECTORS_PER_STIMULUS * fabric.pads.length)
        .filter(({ read, expected }, index) => {
          const step = Math.floor(index / fabric.pads.length);
          const driver = each.circuit.elements.drivers[index % fabric.pads.length];
          const isSure = expected !== undefined && (predicted.known(driver) >>> step) & 1;
          return isSure && read !== String((predicted.high[driver] >>> step) & 1);
        });
      expect(wrong, faultName(fabric, space.at(fault))).toEqual([]);
    }));
});

describe('a derived plan is kept,', () => {
  /** A fabric of its own, as a new process would have. */
  const planAfresh = () => wholePlan(buildFabulous(fabric.description), 1);
  const keptFile = () => {
    const folder = join(process.env.REWEAVE_HOME!, 'plans');
    return join(folder, readdirSync(folder)[0]);
  };

  test('and is read back as it was, or derived again if its file is damaged', () => {
    expect(digestOf(planAfresh())).toBe(digestOf(plan));
    const { ino } = statSync(keptFile());
    expect(digestOf(planAfresh())).toBe(digestOf(plan));
    expect(statSync(keptFile()).ino).toBe(ino);
    const bytes = readFileSync(keptFile());
    writeFileSync(keptFile(), bytes.with(500, bytes[500] ^ 1));
    expect(digestOf(planAfresh())).toBe(digestOf(plan));
    expect(readFileSync(keptFile())).toEqual(bytes);
  });

  test('unless there is nowhere to keep it', () => {
    process.env.REWEAVE_HOME = fileWith('home', 'a file');
    expect(digestOf(planAfresh())).toBe(digestOf(plan));
  });
});

describe('diagnosis', () => {
  test('a sound chip is healthy, gets no follow-up, and is left with its two-way pads released', async () => {
    const { sent, port } = overheard(simulateChip({ arch }));
    const diagnosis = await diagnose({ arch, port, drivePads: true });
    expect(diagnosis).toMatchObject({ verdict: 'healthy', followUps: 0, plan: 'full' });
    expect(sent.filter(({ op }) => op === 'load')).toHaveLength(diagnosis.fullConfigurations);
    expect(diagnosis.fullConfigurations).toBe(coverage({ arch }).configurations);
    const levels = (level: string) =>
      fabric.pads.map(({ direction }) => (direction === 'both' ? level : 'z')).join('');
    const read = await port.runPads!([{ op: 'apply', vectors: [levels('0'), levels('1')] }]);
    const twoWay = (text: string) =>
      [...text].filter((_, pad) => fabric.pads[pad].direction === 'both').join('');
    expect(read.map(twoWay)).toEqual([levels('0'), levels('1')].map(twoWay));
  });

  test.each([
    [['X1Y1.A:cell7-sa1']],
    [['X2Y2.B.FF:sa0']],
    // The second is seen only through flip-flops that the first leaves unknown.
    [['X0Y1.A_CLK:sa1', 'X2Y1.D.D:sa0']],
  ])('names %s', async (inject) => {
    const { verdict, faults } = await diagnose({ arch, port: simulateChip({ arch, inject }) });
    expect([verdict, faults.length]).toEqual(['faulty', inject.length]);
    expect(faults.flatMap(({ candidates }) => candidates)).toEqual(expect.arrayContaining(inject));
  });

  test('needs leave to drive the pads of a chip that is not simulated', async () => {
    const { sent, port } = overheard(simulateChip({ arch }));
    await expect(diagnose({ arch, port })).rejects.toMatchObject({
      code: 'bad-input',
      message: expect.stringContaining('--drive-pads'),
    });
    expect(sent).toEqual([]);
  });
});

describe('the rig is blamed, and not the chip,', () => {
  const reading = (change: (text: string) => string) => (chip: ChipPort) =>
    relayed(chip, async (operation, pass) => (await pass(operation)).map(change));
  const losingLoads = (isLost: (load: number) => boolean) => (chip: ChipPort) => {
    let loads = 0;
    return relayed(chip, async (operation, pass) =>
      operation.op === 'load' && isLost(++loads) ? [] : pass(operation),
    );
  };
  const holdingInputs = (chip: ChipPort) =>
    relayed(chip, (operation, pass) => {
      if (operation.op === 'load') return pass(operation);
      return pass({
        op: 'apply',
        vectors: operation.vectors.map((vector) => vector.replaceAll('0', '1')),
      });
    });

  test.each([
    ['every pad reads 0', reading((text) => text.replace(/./g, '0')), 'do not follow'],
    ['every pad reads 1', reading((text) => text.replace(/./g, '1')), 'do not follow'],
    ['every pad floats', reading((text) => text.replace(/./g, 'z')), 'do not follow'],
    ['no load takes', losingLoads(() => true), 'do not follow'],
    ['loads stop taking', losingLoads((load) => load > 5), 'do not follow'],
    ['the first load is lost', losingLoads((load) => load === 1), 'did not take'],
    ['one later load is lost', losingLoads((load) => load === 7), 'did not take'],
    ['the inputs never move', holdingInputs, 'do not reach the chip'],
  ])('when %s', async (_, spoil, cause) => {
    await expect(
      diagnose({ arch, port: spoil(simulateChip({ arch })), drivePads: true }),
    ).rejects.toMatchObject({
      code: 'link',
      message: expect.stringContaining(cause),
    });
  });
});
