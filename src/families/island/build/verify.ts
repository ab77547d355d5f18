// Compares a chip with its design. Registers are set and read through the scan chain.
import type { Bits } from '../../../base/bits.js';
import { Random } from '../../../base/random.js';
import type { ChipOperation, ChipPort } from '../../../link/port.js';
import { unlessUnrecorded } from '../../../link/recording.js';
import { Evaluator, randomWords } from '../../../netlist/evaluate.js';
import { sinkLabels, type Netlist } from '../../../netlist/netlist.js';
import type { Verified, VerifyCoverage, VerifyResult, VerifySettings } from '../../build.js';
import { boundTo } from '../fabric/binding.js';
import { scanPositions, type Island } from '../fabric/island.js';
import { bindingOf } from '../pnr/implementation.js';
import { CLOCK, exchange, runBatch, shiftIn } from '../tap/operations.js';
import type { BuildTests } from './build-tests.js';
import { failingLanes, type AppliedBatch } from './culprits.js';
import { loadBuild, loadUnread, readBack } from './load.js';
import type { BuildParts } from './parts.js';
import { idlePadsOf } from './side-faults.js';

const VECTORS_PER_BATCH = 32;

/** Of those that passed, and as many of those that failed. */
const MOST_BATCHES_KEPT = 12;

export async function verifyBuild(
  port: ChipPort,
  build: BuildParts,
  settings: VerifySettings,
  tests: BuildTests,
): Promise<Verified> {
  const passed: AppliedBatch[] = [];
  const failed: AppliedBatch[] = [];
  const result = await compareWithDesign(port, build, settings, tests, (batch) => {
    const kept = failingLanes(batch) === 0 ? passed : failed;
    if (kept.length < MOST_BATCHES_KEPT) kept.push(batch);
  });
  return {
    result,
    diagnose: async () => {
      const { locateFailure, soundDesign } = await import('./locate-failure.js');
      if (result.verdict === 'pass') return soundDesign(port, build);
      return locateFailure(port, build, [...failed, ...passed], settings);
    },
  };
}

async function compareWithDesign(
  port: ChipPort,
  build: BuildParts,
  { seed, vectors, readsBackLast = false, progress }: VerifySettings,
  { patterns, side, generated, coverage }: BuildTests,
  onApplied: (batch: AppliedBatch) => void,
): Promise<VerifyResult> {
  let wrongBits = 0;
  if (readsBackLast) await loadUnread(port, build);
  else ({ wrongBits } = await loadBuild(port, build));
  if (wrongBits > 0) {
    const nothingApplied = { patterns: 0, failingPatterns: 0, wrong: [] };
    return { verdict: 'fail', ...nothingApplied, generatedPatterns: generated, wrongBits };
  }

  const { fabric, design } = build.placement;
  const harness = new Harness(build);
  const model = new Evaluator(design.netlist);
  const random = new Random(seed);
  const wrongSinks = new Set<number>();
  let applied = 0;
  let failingPatterns = 0;
  const total = patterns.length + vectors + side.patterns.length;

  /** Random vectors make up the number. */
  const apply = async (given: readonly Bits[], wanted: number, width: number): Promise<void> => {
    for (let done = 0; done < wanted; done += VECTORS_PER_BATCH) {
      await progress?.({ stage: 'verifying', done: applied / total });
      const sources = randomWords(width, random);
      setLanes(sources, given.slice(done, done + VECTORS_PER_BATCH));
      // Responses come from the design, and not from the circuit that the patterns were made for.
      const expected = model.evaluate(sources.subarray(0, model.sourceCount));
      const count = Math.min(VECTORS_PER_BATCH, wanted - done);
      const answers = await runBatch(port, fabric, harness.operations(sources, count, random));
      const wrongLanes = new Int32Array(expected.length);
      for (let vector = 0; vector < count; vector++) {
        const wrong = harness
          .sinkValues(answers, vector)
          .flatMap((bit, sink) => (bit === ((expected[sink] >>> vector) & 1) ? [] : [sink]));
        for (const sink of wrong) {
          wrongSinks.add(sink);
          wrongLanes[sink] |= 1 << vector;
        }
        failingPatterns += Number(wrong.length > 0);
      }
      applied += count;
      onApplied({
        sources: sources.subarray(0, model.sourceCount),
        lanes: -1 >>> (VECTORS_PER_BATCH - count),
        wrong: wrongLanes,
      });
    }
  };
  await apply(patterns, patterns.length + vectors, model.sourceCount);
  const sideWidth = model.sourceCount + harness.idlePads.length;
  const applySide = async (): Promise<VerifyCoverage> => {
    await apply(side.patterns, side.patterns.length, sideWidth);
    return { ...coverage, lutRowsDetected: side.rowsDetected, classes: side.classes };
  };
  const wholeCoverage = failingPatterns === 0 ? await unlessUnrecorded(applySide) : undefined;
  await runBatch(port, fabric, [shiftIn('scan', build.bitstream.state)]);
  if (readsBackLast && failingPatterns === 0) ({ wrongBits } = await readBack(port, build));
  const wrong = sinkLabels(design.netlist).filter((_, sink) => wrongSinks.has(sink));
  return {
    verdict: failingPatterns + wrongBits === 0 ? 'pass' : 'fail',
    patterns: applied,
    failingPatterns,
    wrong,
    generatedPatterns: generated,
    wrongBits,
    coverage: wholeCoverage ?? coverage,
  };
}

/** Puts patterns into the first vectors of a word for each source. */
function setLanes(sources: Int32Array, patterns: readonly Bits[]): void {
  patterns.forEach((pattern, lane) => {
    for (let source = 0; source < sources.length; source++)
      sources[source] = (sources[source] & ~(1 << lane)) | (pattern[source] << lane);
  });
}

/** Carries a design's vectors to and from the pads and the scan chain. */
class Harness {
  readonly idlePads: readonly number[];
  private readonly fabric: Island;
  private readonly netlist: Netlist;
  private readonly inputPads: (number | undefined)[];
  private readonly outputPads: number[];
  private readonly registerPositions: number[];

  constructor(build: BuildParts) {
    const { placement } = build;
    this.idlePads = idlePadsOf(build);
    const { inputs, outputs, registers } = bindingOf(placement);
    this.fabric = placement.fabric;
    this.netlist = placement.design.netlist;
    this.inputPads = this.netlist.inputs.map((port) => inputs.get(port));
    this.outputPads = this.netlist.outputs.map((port) => boundTo(outputs, port));
    this.registerPositions = this.netlist.registers.map(
      ({ output }) => scanPositions(this.fabric)[boundTo(registers, output)],
    );
  }

  /**
   * Each pass through the scan chain reads one vector's result and loads the next one's state.
   * Idle pads take the words that follow the design's sources, or else random values.
   */
  operations(sources: Int32Array, count: number, random: Random): ChipOperation[] {
    const isClocked = this.registerPositions.length > 0;
    const operations = isClocked ? [shiftIn('scan', this.state(sources, 0))] : [];
    const idleWords = sources.subarray(this.inputPads.length + this.registerPositions.length);
    for (let vector = 0; vector < count; vector++) {
      const values = Uint8Array.from(this.fabric.pads, () => random.bit());
      idleWords.forEach((word, idle) => (values[this.idlePads[idle]] = (word >>> vector) & 1));
      this.inputPads.forEach((pad, input) => {
        if (pad !== undefined) values[pad] = (sources[input] >>> vector) & 1;
      });
      operations.push({ op: 'drive-pads', values }, { op: 'read-pads' });
      if (isClocked)
        operations.push(CLOCK, exchange('scan', this.state(sources, (vector + 1) % count)));
    }
    return operations;
  }

  sinkValues(answers: readonly Bits[], vector: number): number[] {
    const first = vector * (this.registerPositions.length > 0 ? 2 : 1);
    return [
      ...this.outputPads.map((pad) => answers[first][pad]),
      ...this.registerPositions.map((position) => answers[first + 1][position]),
    ];
  }

  private state(sources: Int32Array, vector: number): Bits {
    const state = new Uint8Array(this.fabric.scanChain.length);
    this.registerPositions.forEach((position, register) => {
      state[position] = (sources[this.netlist.inputs.length + register] >>> vector) & 1;
    });
    return state;
  }
}
