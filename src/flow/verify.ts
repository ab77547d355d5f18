import * as z from 'zod';
import type { Bits } from '../base/bits.js';
import { checkOptions } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import type { Progress } from '../base/progress.js';
import { Random } from '../base/random.js';
import { boundTo } from '../fabric/binding.js';
import { scanPositions, type Fabric } from '../fabric/fabric.js';
import { CLOCK, exchange, runBatch, shiftIn } from '../link/operations.js';
import type { ChipOperation, ChipPort } from '../link/port.js';
import { Evaluator, randomWords } from '../netlist/evaluate.js';
import { sinkLabels, type Netlist } from '../netlist/netlist.js';
import { bindingOf } from '../pnr/implementation.js';
import { openBuild, type Build } from './build-folder.js';
import {
  portSchema,
  seedSchema,
  type BuildOption,
  type PortOption,
  type RunOptions,
} from './options.js';
import { loadBuild } from './program.js';

export const DEFAULT_VECTORS = 1024;
const VECTORS_PER_BATCH = 32;

export interface VerifyOptions extends BuildOption, PortOption, RunOptions {
  /** How many random vectors to apply. */
  vectors?: number | undefined;
}

export interface VerifyResult {
  verdict: 'pass' | 'fail';
  /** The vectors applied: none, if the configuration did not read back. */
  patterns: number;
  failingPatterns: number;
  /** The outputs and registers that were wrong at least once. */
  wrong: string[];
  /** Bits of the load that did not read back. */
  wrongBits: number;
}

export const verifySchema = z.object({
  port: portSchema,
  seed: seedSchema,
  vectors: z.int().min(1).max(LIMITS.vectors).default(DEFAULT_VECTORS),
});

/**
 * Loads a build and compares the chip with the design on random vectors. Registers are set and read
 * through the scan chain. The design is left in its initial state, with the pads released.
 */
export async function verify(options: VerifyOptions): Promise<VerifyResult> {
  const { port, seed, vectors } = checkOptions(options, verifySchema);
  return verifyBuild(port, openBuild(options), { seed, vectors, progress: options.onProgress });
}

export async function verifyBuild(
  port: ChipPort,
  build: Build,
  { seed, vectors, progress }: { seed: number; vectors: number; progress?: Progress | undefined },
): Promise<VerifyResult> {
  const { wrongBits } = await loadBuild(port, build);
  if (wrongBits > 0)
    return { verdict: 'fail', patterns: 0, failingPatterns: 0, wrong: [], wrongBits };

  const { fabric, design } = build.placement;
  const harness = new Harness(build);
  const model = new Evaluator(design.netlist);
  const random = new Random(seed);
  const wrongSinks = new Set<number>();
  let failingPatterns = 0;
  for (let done = 0; done < vectors; done += VECTORS_PER_BATCH) {
    await progress?.({ stage: 'verifying', done: done / vectors });
    const sources = randomWords(model.sourceCount, random);
    const expected = model.evaluate(sources);
    const count = Math.min(VECTORS_PER_BATCH, vectors - done);
    const answers = await runBatch(port, fabric, harness.operations(sources, count, random));
    for (let vector = 0; vector < count; vector++) {
      const wrong = harness
        .sinkValues(answers, vector)
        .flatMap((bit, sink) => (bit === ((expected[sink] >>> vector) & 1) ? [] : [sink]));
      for (const sink of wrong) wrongSinks.add(sink);
      failingPatterns += Number(wrong.length > 0);
    }
  }
  await runBatch(port, fabric, [shiftIn('scan', build.bitstream.state)]);
  const wrong = sinkLabels(design.netlist).filter((_, sink) => wrongSinks.has(sink));
  return {
    verdict: failingPatterns === 0 ? 'pass' : 'fail',
    patterns: vectors,
    failingPatterns,
    wrong,
    wrongBits,
  };
}

/** Carries a design's vectors to and from the pads and the scan chain. */
class Harness {
  private readonly fabric: Fabric;
  private readonly netlist: Netlist;
  private readonly inputPads: (number | undefined)[];
  private readonly outputPads: number[];
  private readonly registerPositions: number[];

  constructor({ placement }: Build) {
    const { inputs, outputs, registers } = bindingOf(placement);
    this.fabric = placement.fabric;
    this.netlist = placement.design.netlist;
    this.inputPads = this.netlist.inputs.map((port) => inputs.get(port));
    this.outputPads = this.netlist.outputs.map((port) => boundTo(outputs, port));
    this.registerPositions = this.netlist.registers.map(
      ({ output }) => scanPositions(this.fabric)[boundTo(registers, output)],
    );
  }

  /** Each pass through the scan chain reads one vector's result and loads the next one's state. */
  operations(sources: Int32Array, count: number, random: Random): ChipOperation[] {
    const isClocked = this.registerPositions.length > 0;
    const operations = isClocked ? [shiftIn('scan', this.state(sources, 0))] : [];
    for (let vector = 0; vector < count; vector++) {
      // Idle pads change too, which shows a MUX that picks the wrong pad.
      const values = Uint8Array.from(this.fabric.pads, () => random.bit());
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
