// Compares a chip with its design. Registers are set and read through the scan chain.
import { bitCount, type Bits } from '../../../base/bits.js';
import { Random } from '../../../base/random.js';
import { MOST_TRANSIENTS } from '../../../diagnose/transients.js';
import type { ChipPort } from '../../../link/port.js';
import { unlessUnrecorded } from '../../../link/unrecorded.js';
import { Evaluator, randomWords } from '../../../netlist/evaluate.js';
import { sinkLabels } from '../../../netlist/netlist.js';
import type {
  LoadResult,
  Verified,
  VerifyCoverage,
  VerifyResult,
  VerifySettings,
} from '../../build.js';
import { runBatch, shiftIn } from '../tap/operations.js';
import type { BuildTests } from './build-tests.js';
import { failingLanes, type AppliedBatch } from './culprits.js';
import { Harness, type ChipVector } from './harness.js';
import { loadBuild, loadUnread, readBack } from './load.js';
import type { BuildParts } from './parts.js';
import { provePins, type WrongPin } from './pins.js';

const VECTORS_PER_BATCH = 32;

/** Of those that passed, and as many of those that failed. */
const MOST_BATCHES_KEPT = 12;

/** A lone failing vector is applied again, once and then many times. It is transient if all pass. */
const REPEATS = [1, 63];

export async function verifyBuild(
  port: ChipPort,
  build: BuildParts,
  settings: VerifySettings,
  tests: BuildTests,
): Promise<Verified> {
  const comparison = new Comparison(port, build, settings);
  const result = await comparison.run(tests);
  return {
    result,
    diagnose: async () => {
      const { locateFailure, untestedBut } = await import('./locate-failure.js');
      const { passed, failed, wrongPins } = comparison;
      if (result.verdict === 'fail' && wrongPins.length === 0)
        return locateFailure(port, build, [...failed, ...passed], settings);
      return untestedBut(
        port,
        build,
        wrongPins.map(({ fault }) => fault),
      );
    },
  };
}

class Comparison {
  readonly passed: AppliedBatch[] = [];
  readonly failed: AppliedBatch[] = [];
  wrongPins: readonly WrongPin[] = [];
  private readonly harness: Harness;
  private readonly model: Evaluator;
  private readonly random: Random;
  private readonly wrongSinks = new Set<number>();
  /** For each value of each output, the first vector that gave it. */
  private readonly showing = new Map<string, ChipVector>();
  private total = 0;
  private applied = 0;
  private failingPatterns = 0;
  private transients = 0;

  constructor(
    private readonly port: ChipPort,
    private readonly build: BuildParts,
    private readonly settings: VerifySettings,
  ) {
    this.harness = new Harness(build);
    this.model = new Evaluator(build.placement.design.netlist);
    this.random = new Random(settings.seed);
  }

  async run(tests: BuildTests): Promise<VerifyResult> {
    const { port, build, settings } = this;
    const { fabric, design } = build.placement;
    let load: LoadResult | undefined;
    if (settings.readsBackLast === true) await loadUnread(port, build);
    else load = await loadBuild(port, build);

    let coverage: VerifyCoverage | undefined;
    let pinsProved = false;
    if (load?.verdict !== 'fail') {
      coverage = await this.applyAll(tests);
      if (settings.drivePads === true && this.failingPatterns === 0)
        pinsProved = await this.provePins();
      await runBatch(port, fabric, [shiftIn('scan', build.bitstream.state)]);
      if (this.failingPatterns === 0) load ??= await readBack(port, build);
    }
    const wrongBits = load?.wrongBits ?? 0;
    const transients = this.transients + (load?.transients ?? 0);
    const wrongSinks = sinkLabels(design.netlist).filter((_, sink) => this.wrongSinks.has(sink));
    return {
      verdict: this.failingPatterns + wrongBits === 0 ? 'pass' : 'fail',
      patterns: this.applied,
      failingPatterns: this.failingPatterns,
      wrong: [...wrongSinks, ...new Set(this.wrongPins.map(({ port: name }) => `pin ${name}`))],
      generatedPatterns: tests.generated,
      wrongBits,
      ...(coverage && { coverage }),
      pinsProved,
      ...(transients > 0 && { transients }),
    };
  }

  private async applyAll({ patterns, side, coverage }: BuildTests): Promise<VerifyCoverage> {
    const { sourceCount } = this.model;
    const wanted = patterns.length + this.settings.vectors;
    this.total = wanted + side.patterns.length;
    await this.apply(patterns, wanted, sourceCount);
    const applySide = async (): Promise<VerifyCoverage> => {
      const width = sourceCount + this.harness.idlePads.length;
      await this.apply(side.patterns, side.patterns.length, width);
      return { ...coverage, lutRowsDetected: side.rowsDetected, classes: side.classes };
    };
    return (this.failingPatterns === 0 ? await unlessUnrecorded(applySide) : undefined) ?? coverage;
  }

  /** Random vectors make up the number. */
  private async apply(given: readonly Bits[], wanted: number, width: number): Promise<void> {
    const { model, harness, random } = this;
    for (let done = 0; done < wanted; done += VECTORS_PER_BATCH) {
      await this.settings.progress?.({ stage: 'verifying', done: this.applied / this.total });
      const words = randomWords(width, random);
      setLanes(words, given.slice(done, done + VECTORS_PER_BATCH));
      const sources = words.subarray(0, model.sourceCount);
      // Responses come from the design, and not from the circuit that the patterns were made for.
      const expected = model.evaluate(sources);
      const count = Math.min(VECTORS_PER_BATCH, wanted - done);
      const vectors = Array.from({ length: count }, (_, lane) =>
        harness.vectorIn(words, lane, random),
      );
      const wrong = new Int32Array(expected.length);
      (await this.read(vectors)).forEach((values, lane) => {
        for (const sink of wrongAmong(values, expected, lane)) wrong[sink] |= 1 << lane;
      });
      const batch = { sources, lanes: -1 >>> (VECTORS_PER_BATCH - count), wrong };
      if (await this.isTransient(failingLanes(batch), vectors, expected)) wrong.fill(0);
      this.note(batch, vectors, expected);
    }
  }

  private async read(vectors: readonly ChipVector[]): Promise<number[][]> {
    const { port, build, harness } = this;
    const answers = await runBatch(port, build.placement.fabric, harness.operations(vectors));
    return vectors.map((_, index) => harness.sinkValues(answers, index));
  }

  private async isTransient(
    failing: number,
    vectors: readonly ChipVector[],
    expected: Int32Array,
  ): Promise<boolean> {
    if (bitCount(failing) !== 1 || this.failingPatterns > 0 || this.transients === MOST_TRANSIENTS)
      return false;
    const lane = 31 - Math.clz32(failing);
    for (const count of REPEATS) {
      const repeated = new Array<ChipVector>(count).fill(vectors[lane]);
      const readings = await unlessUnrecorded(() => this.read(repeated));
      if (!readings?.every((values) => wrongAmong(values, expected, lane).length === 0))
        return false;
    }
    this.transients++;
    return true;
  }

  private note(batch: AppliedBatch, vectors: readonly ChipVector[], expected: Int32Array): void {
    const failing = failingLanes(batch);
    const kept = failing === 0 ? this.passed : this.failed;
    if (kept.length < MOST_BATCHES_KEPT) kept.push(batch);
    this.applied += vectors.length;
    this.failingPatterns += bitCount(failing);
    batch.wrong.forEach((lanes, sink) => {
      if (lanes !== 0) this.wrongSinks.add(sink);
    });
    this.build.placement.design.netlist.outputs.forEach((_, output) => {
      vectors.forEach((vector, lane) => {
        const key = `${output} ${(expected[output] >>> lane) & 1}`;
        if (!this.showing.has(key)) this.showing.set(key, vector);
      });
    });
  }

  /** Says whether every output pin took each value that the design can give it. */
  private async provePins(): Promise<boolean> {
    const vectors = [...new Set(this.showing.values())].map((each) => this.harness.setting(each));
    const compared = await unlessUnrecorded(() => provePins(this.port, this.build, vectors));
    if (compared === undefined) return false;
    this.wrongPins = compared.wrong;
    this.transients += compared.transients;
    this.failingPatterns += compared.wrong.length;
    return compared.wrong.length === 0;
  }
}

function wrongAmong(values: readonly number[], expected: Int32Array, lane: number): number[] {
  return values.flatMap((bit, sink) => (bit === ((expected[sink] >>> lane) & 1) ? [] : sink));
}

/** Puts patterns into the first vectors of a word for each source. */
function setLanes(sources: Int32Array, patterns: readonly Bits[]): void {
  patterns.forEach((pattern, lane) => {
    for (let source = 0; source < sources.length; source++)
      sources[source] = (sources[source] & ~(1 << lane)) | (pattern[source] << lane);
  });
}
