// Runs tests on a chip and keeps what it answered. It blames nothing but the rig.
import { bitCount } from '../../../base/bits.js';
import type { Progress } from '../../../base/progress.js';
import {
  failingObservers,
  responseOf,
  type Expectation,
  type Response,
} from '../../../diagnose/evidence.js';
import { noCycles } from '../../../diagnose/join.js';
import { Transients } from '../../../diagnose/transients.js';
import { runPads } from '../../../link/pad-port.js';
import type { ChipPort } from '../../../link/port.js';
import { unlessUnrecorded } from '../../../link/unrecorded.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { bitstreamOf } from '../fabric/frame-bits.js';
import type { PadTest } from '../plan/pad-test.js';
import { isDrivenByRig, VECTORS_PER_STIMULUS, vectorsFor } from '../predict/stimulus.js';
import { Waves } from '../predict/waves.js';
import {
  combinationalTest,
  DOUBTFUL_SHARE,
  lostLoad,
  releasingTest,
  rigTests,
  stillPads,
  unresponsivePads,
} from './rig-check.js';

/** After this many tests in a row in which most pads are wrong, the inputs may not be reaching the chip. */
const MOST_DOUBTFUL_TESTS = 3;

const TRANSIENT_REPEATS = 8;

/** A flaky wire may let a test pass now and then. */
const PASSES_OF_A_LOST_LOAD = 64;

export class PadExamination {
  loads = 0;
  /** How many of the loads a healthy chip would not have needed. */
  followUps = 0;
  /** The bits of those loads, and the vectors applied. */
  readonly cycles = noCycles();
  readonly transients = new Transients(TRANSIENT_REPEATS);
  private isRigChecked = false;
  private areInputsChecked = false;
  private doubtfulTests = 0;
  private loaded: PadTest | undefined;

  constructor(
    private readonly port: ChipPort,
    private readonly fabric: Fabulous,
    private readonly progress?: Progress,
  ) {}

  async runPlan(tests: readonly PadTest[], stage: string): Promise<Response[][]> {
    const responses: Response[][] = [];
    for (const test of tests) {
      await this.progress?.({ stage, done: responses.length / tests.length });
      responses.push(await this.run(test));
    }
    return responses;
  }

  async followUp(test: PadTest): Promise<Response[]> {
    await this.progress?.({ stage: 'following up', done: 0 });
    this.followUps++;
    return this.run(test);
  }

  /** Loads a test that failed once more. If it passes now, and goes on passing, the first load was at fault. */
  async confirmLoad(test: PadTest): Promise<void> {
    this.followUps++;
    await this.load(test);
    const fails = async (): Promise<boolean> =>
      failingPads(test, await this.apply(test)).length > 0;
    if (await fails()) return;
    for (let pass = 1; pass < PASSES_OF_A_LOST_LOAD; pass++)
      if ((await unlessUnrecorded(fails)) === true) return;
    throw lostLoad(test.name);
  }

  /** Does some testing, and then releases the pads. */
  async releasing<Result>(testing: () => Promise<Result>): Promise<Result> {
    const result = await testing();
    await this.release();
    return result;
  }

  release(): Promise<void> {
    return this.load(releasingTest(this.fabric));
  }

  /** Loads a user's own file, and applies a test of the design that it holds. */
  async runBitstream(bytes: Buffer, test: PadTest): Promise<Response[]> {
    await this.load(test, bytes);
    return this.applyAndRepeat(test);
  }

  private async apply(test: PadTest, stimuli = [...test.waves.keys()]): Promise<Response[]> {
    const { fabric } = this;
    const vectors = stimuli.flatMap((index) => vectorsFor(fabric, test.waves[index].stimulus));
    const readings = await runPads(this.port, [{ op: 'apply', vectors }], fabric.pads.length);
    this.cycles.scan += vectors.length;
    return stimuli.map((stimulus, turn) =>
      responseTo(
        test.expectations[stimulus],
        readings.slice(turn * VECTORS_PER_STIMULUS, (turn + 1) * VECTORS_PER_STIMULUS),
      ),
    );
  }

  /** A test that fails is applied again, and more often if it then reads almost the same. */
  private async applyAndRepeat(test: PadTest): Promise<Response[]> {
    const first = await this.apply(test);
    if (!first.some(({ fails }) => fails)) return first;
    const again = await this.apply(test);
    const pair = [first.map(({ words }) => words), again.map(({ words }) => words)] as const;
    const settled = await this.transients.settle(pair, test.expectations, async (stimulus) => {
      const [{ words }] = await this.apply(test, [stimulus]);
      return words;
    });
    return test.expectations.map((expectation, stimulus) =>
      responseOf(
        expectation,
        (settled ?? pair[0])[stimulus],
        (settled ?? pair[1])[stimulus],
        again[stimulus].unstable,
      ),
    );
  }

  private async run(test: PadTest): Promise<Response[]> {
    const before = this.loaded;
    await this.load(test);
    const responses = await this.applyAndRepeat(test);
    if (!responses.some(({ fails }) => fails)) {
      this.doubtfulTests = 0;
      return responses;
    }
    if (before !== undefined && behavesAs(before, test, responses)) await this.confirmLoad(test);
    await this.checkRig(test, responses);
    return responses;
  }

  private async load(
    test: PadTest,
    bytes = bitstreamOf(this.fabric, test.circuit.configuration),
  ): Promise<void> {
    await runPads(this.port, [{ op: 'load', bytes }], this.fabric.pads.length);
    this.loaded = test;
    this.loads++;
    this.cycles.configuration += 8 * bytes.length;
  }

  private async checkRig(test: PadTest, responses: readonly Response[]): Promise<void> {
    const pads = padsRead(test);
    const isDoubtful = failingPads(test, responses).length >= DOUBTFUL_SHARE * pads.length;
    this.doubtfulTests = isDoubtful ? this.doubtfulTests + 1 : 0;
    if (isDoubtful && !this.isRigChecked) {
      this.isRigChecked = true;
      await this.runRigTests();
    }
    if (
      this.doubtfulTests !== MOST_DOUBTFUL_TESTS ||
      (this.areInputsChecked && !isStill(test, responses))
    )
      return;
    this.areInputsChecked = true;
    await this.checkInputs();
  }

  /** Flip-flops that are never clocked may read as anything, so this takes a test that has none. */
  private async checkInputs(): Promise<void> {
    const test = combinationalTest(this.fabric);
    if (test === undefined) return;
    this.followUps++;
    await this.load(test);
    if (!isStill(test, await this.apply(test))) return;
    await this.runRigTests();
    throw stillPads();
  }

  async runRigTests(): Promise<void> {
    const wrong = new Set<number>();
    const tests = rigTests(this.fabric);
    for (const test of tests) {
      this.followUps++;
      await this.load(test);
      for (const pad of failingPads(test, await this.apply(test))) wrong.add(pad);
    }
    const all = padsRead(tests[0]).length;
    if (wrong.size >= DOUBTFUL_SHARE * all) throw unresponsivePads(wrong.size, all);
  }
}

/** A reading of x or z is no level at all, so it counts as unstable. */
function responseTo(expectation: Expectation, readings: readonly string[]): Response {
  const words = new Int32Array(expectation.words.length);
  const levelless = new Int32Array(words.length);
  readings.forEach((reading, step) => {
    for (let pad = 0; pad < words.length; pad++) {
      if (reading[pad] === '1') words[pad] |= 1 << step;
      else if (reading[pad] !== '0') levelless[pad] |= 1 << step;
    }
  });
  return responseOf(expectation, words, words, levelless);
}

/** Whether no pad moves. */
function isStill({ expectations }: PadTest, responses: readonly Response[]): boolean {
  return responses.every(({ words }, stimulus) =>
    expectations[stimulus].care.every(
      (care, pad) => (words[pad] & care) === 0 || (~words[pad] & care) === 0,
    ),
  );
}

function padsRead({ expectations }: PadTest): number[] {
  return [...expectations[0].care.keys()].filter((pad) =>
    expectations.some(({ care }) => care[pad] !== 0),
  );
}

export function failingPads({ expectations }: PadTest, responses: readonly Response[]): number[] {
  return [
    ...new Set(
      responses.flatMap((response, stimulus) =>
        failingObservers({ expectation: expectations[stimulus], response }),
      ),
    ),
  ];
}

/** Whether the readings are those that an earlier configuration would give. */
function behavesAs(earlier: PadTest, test: PadTest, responses: readonly Response[]): boolean {
  const { drivers } = earlier.circuit.elements;
  let compared = 0;
  const agrees = test.waves.every(({ stimulus }, index) => {
    const waves = new Waves(earlier.circuit, stimulus).settle();
    return drivers.every((driver, pad) => {
      const known = isDrivenByRig(stimulus.roles[pad]) ? 0 : waves.known(driver);
      compared += bitCount(known);
      return ((waves.high[driver] ^ responses[index].words[pad]) & known) === 0;
    });
  });
  return agrees && compared > 0;
}
