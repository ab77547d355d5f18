// `verify` through the pads. No stimulus can reach every state of a design, so the MUX inputs, select
// bits, cells and flip-flops that it uses are tested in configurations woven for them. Those use other
// resources too, so a failure is located before it counts against the design.
import { bitCount } from '../../../base/bits.js';
import { Random } from '../../../base/random.js';
import type { Location } from '../../../diagnose/conclusion.js';
import { DESIGN_COVERAGE, DESIGN_PLAN } from '../../../diagnose/diagnosis.js';
import type { Response } from '../../../diagnose/evidence.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { faultSpaceOf } from '../../../fabric/fault-space.js';
import { faultName } from '../../../fabric/faults.js';
import { NodeKind } from '../../../fabric/graph.js';
import { nodeName } from '../../../fabric/names.js';
import type { TracedDesign } from '../../../fabric/traced-design.js';
import type { ChipPort } from '../../../link/port.js';
import { Hindrances } from '../../../pnr/hindrances.js';
import type { Avoidance } from '../../../recover/cells/recover-traced.js';
import type { Verified, VerifyCoverage, VerifyResult, VerifySettings } from '../../build.js';
import { diagnosisOf } from '../diagnose/diagnosis-of.js';
import { failingPads, PadExamination } from '../diagnose/examination.js';
import { locateOnPads } from '../diagnose/locate.js';
import type { BondedPad, Fabulous } from '../fabric/fabulous.js';
import { derivePlan, NOT_SHOWN, type DerivedPlan } from '../plan/derive.js';
import type { PadTest } from '../plan/pad-test.js';
import { proofsOf, type Proof } from '../plan/untestable.js';
import { faultSimulatorOf } from '../predict/fault-simulator.js';
import { faultTableOf } from '../predict/fault-table.js';
import { VECTORS_PER_STIMULUS } from '../predict/stimulus.js';
import type { BitstreamTests } from './bitstream-test.js';

/** The patterns belong to the build, so they do not depend on the seed of the run. */
const PLAN_SEED = 1;
/** Stimuli for the real bitstream, besides those that the user asks for. */
const LEAST_STIMULI = 4;

/** Faults with these proofs can change nothing that a design computes. */
const HARMLESS: readonly (Proof | undefined)[] = ['no-path', 'constant', 'same-inputs'];

export class DesignTest {
  private readonly faults: number[];
  private readonly plan: DerivedPlan;

  constructor(
    private readonly fabric: Fabulous,
    design: TracedDesign,
    private readonly ofBitstream: BitstreamTests,
    private readonly avoided: Avoidance,
    private readonly bytes: Buffer,
    private readonly differences: (faults: readonly Fault[]) => string[],
  ) {
    const { node } = faultTableOf(fabric);
    const used = new Set([
      ...design.linksInto.keys(),
      ...design.links.flatMap(({ route }) => route),
    ]);
    this.faults = [...node.keys()].filter(
      (fault) =>
        used.has(node[fault]) &&
        faultSimulatorOf(fabric).changesItsNode(ofBitstream.circuit, fault),
    );
    this.plan = derivePlan(fabric, PLAN_SEED, this.faults, new Hindrances(fabric, avoided.faults));
  }

  async run(port: ChipPort, { seed, vectors, progress }: VerifySettings): Promise<Verified> {
    const { fabric, plan, ofBitstream } = this;
    const examination = new PadExamination(port, fabric, progress);
    return examination.releasing(async () => {
      const responses = await examination.runPlan(plan.tests, 'verifying');
      const findings = await locateOnPads(fabric, plan, responses, examination, {
        followsUp: true,
        known: this.avoided.faults,
      });
      const { location } = findings;
      const wrong = new Set(this.harmOf(location));
      let failingPatterns = wrong.size === 0 ? 0 : failingVectors(plan.tests, responses);
      let wrongPads: BondedPad[] = [];
      if (wrong.size === 0) {
        const count = LEAST_STIMULI + Math.ceil(vectors / VECTORS_PER_STIMULUS);
        const test = ofBitstream.testWith(ofBitstream.randomStimuli(count, new Random(seed)));
        const answers = await examination.runBitstream(this.bytes, test);
        wrongPads = [...failingPads(test, answers)].map((pad) => fabric.pads[pad]);
        for (const { bel } of wrongPads) wrong.add(`pad ${bel}`);
        failingPatterns = failingVectors([test], [answers]);
      }
      const patterns = examination.cycles.scan;
      const result: VerifyResult = {
        verdict: wrong.size === 0 ? 'pass' : 'fail',
        patterns,
        generatedPatterns: plan.tests.reduce(
          (sum, { waves }) => sum + VECTORS_PER_STIMULUS * waves.length,
          0,
        ),
        failingPatterns,
        wrong: [...wrong],
        wrongBits: 0,
        coverage: this.coverage(location.explained ? (location.masked ?? []) : []),
        pinsProved: wrong.size === 0,
        ...(examination.transients.count > 0 && { transients: examination.transients.count }),
      };
      // A failure at the design's own pads, with nothing located, must not read as a healthy chip.
      const isUnlocated = wrong.size > 0 && location.explained && location.findings.length === 0;
      const shown = isUnlocated ? { ...findings, location: unlocated(wrongPads) } : findings;
      return {
        result,
        diagnose: () => {
          const diagnosis = diagnosisOf(fabric, examination, shown, DESIGN_PLAN, DESIGN_COVERAGE);
          // The result has counted them.
          delete diagnosis.transients;
          return Promise.resolve(diagnosis);
        },
      };
    });
  }

  /** Where the design goes wrong, or may. */
  private harmOf(location: Location): string[] {
    if (!location.explained)
      return location.unexplained.map((node) => `pad ${nodeName(this.fabric, node)}`);
    const candidates = location.findings.flatMap((finding) => finding.candidates);
    return [location.explanation, ...candidates.map((fault) => [fault])].flatMap(this.differences);
  }

  private coverage(masked: readonly Fault[]): VerifyCoverage {
    const { fabric, faults, plan } = this;
    const space = faultSpaceOf(fabric);
    const { node } = faultTableOf(fabric);
    const hidden = new Set(masked.map((fault) => faultName(fabric, fault)));
    const nameOf = (fault: number): string => faultName(fabric, space.at(fault));
    const missed = new Set(
      faults.filter((fault) => plan.shownBy[fault] === NOT_SHOWN || hidden.has(nameOf(fault))),
    );
    const isHarmless = (fault: number): boolean =>
      HARMLESS.includes(proofsOf(fabric)[fault]) ||
      this.differences([space.at(fault)]).length === 0;
    const isRow = (fault: number): boolean =>
      space.at(fault).site === 'cell' && fabric.graph.kind[node[fault]] === NodeKind.Lut;
    const rows = faults.filter(isRow);
    const others = faults.filter((fault) => !isRow(fault));
    const untested = others.filter((fault) => missed.has(fault));
    const aborted = untested.filter((fault) => !isHarmless(fault));
    return {
      resources: new Set(faults.map((fault) => node[fault])).size,
      faults: others.length,
      detected: others.length - untested.length,
      redundant: untested.length - aborted.length,
      aborted: aborted.length,
      abortedFaults: aborted.map(nameOf),
      lutRows: rows.length,
      lutRowsDetected: rows.filter((fault) => !missed.has(fault)).length,
    };
  }
}

function unlocated(pads: readonly BondedPad[]): Location {
  return { explained: false, unexplained: pads.map(({ driver }) => driver), intermittent: false };
}

function failingVectors(
  tests: readonly PadTest[],
  responses: readonly (readonly Response[])[],
): number {
  let count = 0;
  tests.forEach(({ expectations }, test) => {
    expectations.forEach(({ words, care }, stimulus) => {
      const { words: read, unstable } = responses[test][stimulus];
      count += bitCount(
        words.reduce(
          (wrong, word, pad) => wrong | (((word ^ read[pad]) | (unstable?.[pad] ?? 0)) & care[pad]),
          0,
        ),
      );
    });
  });
  return count;
}
