// Trials on FABulous chips, for the benchmark and for the suite on taped-out fabrics.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FabulousChip } from '../sim/fabulous/chip.js';
import { SimulatedRig } from '../sim/fabulous/port.js';
import { bitCount } from '../src/base/bits.js';
import { Random } from '../src/base/random.js';
import type { Fault, NodeFault, StuckFault } from '../src/fabric/fault-model.js';
import { faultSpaceOf } from '../src/fabric/fault-space.js';
import { faultName, faultsOfNode } from '../src/fabric/faults.js';
import { readPinLines } from '../src/fabric/pin-lines.js';
import type { FabulousBuild } from '../src/families/fabulous/build/fabulous-build.js';
import type { Fabulous } from '../src/families/fabulous/fabric/fabulous.js';
import { dottedName } from '../src/families/fabulous/model/names.js';
import { familyOf } from '../src/families/registry.js';
import { openBuild } from '../src/files/build-folder.js';
import { FaultPool } from '../src/jobs/campaign/fault-pool.js';
import type { Grade } from '../src/jobs/campaign/grade.js';
import { runTrial } from '../src/jobs/campaign/trial.js';
import { repair } from '../src/jobs/repair.js';
import { simulateChip } from '../src/jobs/simulate.js';

/** The vectors of a transcript's first load, and what the chip's Verilog answered on a design's outputs. */
export interface Reference {
  readonly vectors: readonly string[];
  readonly readings: readonly string[];
}

/** `folder` has `designs/` and `transcripts/`. */
export function readReference(folder: string, design: string, fabric: Fabulous): Reference {
  const lines = readFileSync(join(folder, 'transcripts', `${design}.txt`), 'utf8')
    .split('\n!')[0]
    .split('\n');
  const wordsAfter = (start: string): string[] =>
    lines
      .filter((line) => line.startsWith(start))
      .flatMap((line) => line.slice(start.length).split(' '));
  const named = new Set(
    [...readPinLines(join(folder, 'designs', `${design}.pcf`))].map(({ pad }) => dottedName(pad)),
  );
  const onOutputs = (reading: string): string =>
    fabric.pads.map(({ bel }, pad) => (named.has(bel) ? reading[pad] : 'x')).join('');
  return { vectors: wordsAfter('> apply '), readings: wordsAfter('< ok ').map(onOutputs) };
}

/** Whether a bitstream gives every 0 and 1 of a reference, on a chip with some faults. */
export function givesReference(
  fabric: Fabulous,
  bytes: Uint8Array,
  faults: readonly Fault[],
  reference: Reference,
): boolean {
  const chip = new FabulousChip(fabric, faults);
  chip.load(bytes);
  return readsAs(chip, reference);
}

export function readsAs(chip: FabulousChip, { vectors, readings }: Reference): boolean {
  return vectors.every((vector, step) => {
    const read = chip.apply(vector);
    return [...readings[step]].every((level, pad) => !'01'.includes(level) || read[pad] === level);
  });
}

/** Up to `most` faults of the design's routing or LUTs, each of which spoils the reference by itself. */
export function harmfulFaults(
  build: FabulousBuild,
  reference: Reference,
  random: Random,
  most = 3,
): Fault[] {
  const { fabric, design } = build;
  const used = new Set([...design.linksInto.keys(), ...design.links.flatMap(({ route }) => route)]);
  const all = [...used].flatMap((node) => faultsOfNode(fabric, node));
  const faults: NodeFault[] = [];
  for (const count = 1 + random.below(most); faults.length < count;) {
    const wanted = ['mux', 'input', 'select', 'lut'][random.below(4)];
    const fault = random
      .shuffle(all.filter((each) => fabric.faultModel.classOf(each) === wanted))
      .find(
        (each) =>
          faults.every(({ node }) => node !== each.node) &&
          !givesReference(fabric, build.bytes(), [each], reference),
      );
    if (fault !== undefined) faults.push(fault);
  }
  return faults;
}

export interface RepairTrial {
  readonly outcome: 'repaired' | 'cut off' | 'not repaired' | 'wrong';
  readonly faults: string[];
  readonly reason: string | undefined;
  readonly bitsChanged: number;
}

/** Repairs a chip with harmful faults through its pads, and then holds the new bitstream to the reference. */
export async function repairTrial(
  folder: string,
  out: string,
  reference: Reference,
  trial: number,
  mostFaults = 3,
): Promise<RepairTrial> {
  const build = openBuild({ build: folder }) as FabulousBuild;
  const faults = harmfulFaults(build, reference, new Random(1, trial), mostFaults);
  const names = faults.map((fault) => faultName(build.fabric, fault));
  const port = simulateChip({ build: folder, inject: names, seed: trial });
  const { verdict, reason } = await repair({ build: folder, port, out });
  if (reason !== undefined)
    return {
      outcome: reason.includes('cut off') ? 'cut off' : 'not repaired',
      faults: names,
      reason,
      bitsChanged: 0,
    };
  const bytes = readFileSync(join(out, 'design.bin'));
  const isRight = verdict === 'repaired' && givesReference(build.fabric, bytes, faults, reference);
  const bitsChanged = bytes.reduce(
    (sum, byte, index) => sum + bitCount(byte ^ build.bytes()[index]),
    0,
  );
  return { outcome: isRight ? 'repaired' : 'wrong', faults: names, reason, bitsChanged };
}

export interface LocationTrial {
  readonly grade: Grade;
  readonly faults: string[];
  /** Whether the plan claims to detect every fault of the trial. */
  readonly isDetectable: boolean;
  /** Whether each is among the candidates of an entry that names at most two tiles. */
  readonly isLocated: boolean;
  readonly followUps: number;
}

/** Diagnoses chips with faults of mixed classes, drawn as a campaign draws them. */
export async function* locationTrials(
  fabric: Fabulous,
  count: number,
  trials: Iterable<number>,
): AsyncGenerator<LocationTrial> {
  const tests = familyOf(fabric).prepareTests(fabric, 'full', true);
  const { counts } = tests.coverage();
  const pools = fabric.faultModel.classes
    .map((each) => new FaultPool(fabric, each))
    .filter(({ size }) => size > 0);
  for (const trial of trials) {
    const random = new Random(count, trial);
    const taken = new Set<number>();
    const injected = Array.from(
      { length: count },
      () => pools[random.below(pools.length)].draw(random, taken) as StuckFault,
    );
    const { grade, diagnosis } = await runTrial(
      tests,
      injected,
      (present) => new SimulatedRig(fabric, present, trial),
    );
    const faults = injected.map((fault) => faultName(fabric, fault));
    yield {
      grade,
      faults,
      isDetectable: injected.every((fault) => counts[faultSpaceOf(fabric).numberOf(fault)] > 0),
      isLocated: faults.every((name) =>
        diagnosis.faults.some(
          ({ candidates, tiles }) => candidates.includes(name) && tiles.length <= 2,
        ),
      ),
      followUps: diagnosis.followUps,
    };
  }
}
