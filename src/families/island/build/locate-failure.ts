// Locates what made a design fail. Its patterns only say where to look: a fault is named when tests
// that give those resources paths of their own fail too.
import { Random } from '../../../base/random.js';
import type { Location } from '../../../diagnose/conclusion.js';
import { DESIGN_COVERAGE, DESIGN_PLAN, type Diagnosis } from '../../../diagnose/diagnosis.js';
import type { Fault, NodeFault } from '../../../fabric/fault-model.js';
import { faultSpaceOf } from '../../../fabric/fault-space.js';
import {
  bridgeBetween,
  faultName,
  isNodeFault,
  nodesOfFault,
  stuckOutput,
  suspectAt,
} from '../../../fabric/faults.js';
import { isMux, NodeKind } from '../../../fabric/graph.js';
import type { ChipPort } from '../../../link/port.js';
import type { VerifySettings } from '../../build.js';
import { boundTo } from '../fabric/binding.js';
import { IslandConfiguration } from '../fabric/configuration.js';
import { isLogicTile, type Island } from '../fabric/island.js';
import { Detections, stepOf } from '../plans/detections.js';
import { Examination } from '../plans/examination.js';
import { ScanEvidence } from '../plans/full/evidence.js';
import { FollowUps } from '../plans/full/follow-ups.js';
import { interpretScans } from '../plans/full/interpret.js';
import { targetedTest } from '../plans/full/targeted-tests.js';
import { diagnosisOf } from '../plans/run-diagnosis.js';
import { bindingOf } from '../pnr/implementation.js';
import { likelyCulprits, type AppliedBatch } from './culprits.js';
import type { BuildParts } from './parts.js';

/** Some faults of one resource cannot share a test, such as those of a LUT's cells and of its pins. */
const MOST_AIMED_TESTS = 5;
/** So many rivals are simply all avoided. To tell them apart would take another load. */
const MOST_RIVALS_AVOIDED = 12;
/** Where no test confirms any, so many of the likeliest culprits are left in doubt. */
const MOST_DOUBTS = 8;

const HEADING = {
  plan: DESIGN_PLAN,
  model: { name: 'modelled faults' },
  coverage: DESIGN_COVERAGE,
};

/** For a design whose test left nothing to locate: it passed, or showed these faults at its pins. */
export function untestedBut(
  port: ChipPort,
  { placement: { fabric } }: BuildParts,
  explanation: readonly Fault[],
): Diagnosis {
  const findings = explanation.map((fault) => ({ candidates: [fault], alsoConsistent: [] }));
  const location = { explained: true, findings, explanation } as const;
  return diagnosisOf(new Examination(port, fabric), HEADING, location, []);
}

export async function locateFailure(
  port: ChipPort,
  build: BuildParts,
  batches: readonly AppliedBatch[],
  { seed, progress }: VerifySettings,
): Promise<Diagnosis> {
  const { fabric } = build.placement;
  const examination = new Examination(port, fabric, progress);
  const evidence = new ScanEvidence(fabric);
  const shown = new Detections(fabric);
  const random = new Random(seed);
  const known = build.obstacles.faults.flatMap((fault) =>
    fault.site === 'chain' || fault.site === 'code' ? [] : evidence.rootsOf(fault),
  );
  const ends = wrongEnds(build, batches);
  const { nodes: culprits, blamesRow } = likelyCulprits(build, batches);
  let targets = faultsInUse(build, [...culprits, ...ends]);
  for (let turn = 0; turn < MOST_AIMED_TESTS && evidence.wrongBits() === 0; turn++) {
    const name = `aimed-${turn + 1}`;
    // Counting through the rows of LUTs would double the test's cycles.
    const aimed = turn > 0 || blamesRow ? targets : targets.filter(({ site }) => site !== 'cell');
    const made = targetedTest(fabric, aimed, {
      name,
      avoided: [known, []],
      drivePads: false,
      random,
      turn,
    });
    if (made === undefined) break;
    const step = stepOf(made.test);
    const responses = await examination.followUp(step);
    if (examination.brokenChains.size > 0) break;
    evidence.add(step, responses);
    // Two paths that fork from one node may cancel in a LUT, so aiming at a fault is not yet showing it.
    shown.countStep(step, 1);
    targets = targets.filter((fault) =>
      fault.site === 'bridge'
        ? !made.aimedAt.has(fault)
        : shown.counts[faultSpaceOf(fabric).numberOf(fault)] === 0,
    );
  }

  const followUps = new FollowUps(evidence, new Detections(fabric), false, known);
  const doubts = culprits
    .filter((node) => isLogicTile(fabric, fabric.graph.tile[node]))
    .slice(0, MOST_DOUBTS)
    .map(suspectAt);
  const unexplained: Location = {
    explained: false,
    unexplained: ends,
    intermittent: false,
    doubts: doubts.length > 0 ? doubts : undefined,
  };
  const { location, failingPaths } =
    evidence.wrongBits() > 0
      ? await interpretScans(evidence, followUps, examination, (groups) =>
          groups.every((group) => isCheapToAvoid(fabric, group, culprits)),
        )
      : { location: unexplained, failingPaths: [] };
  await examination.finish();
  // A fault that the design avoids already may have hidden the one that fails it.
  const avoided = new Set(build.obstacles.faults.map((fault) => faultName(fabric, fault)));
  const isNothingNew =
    location.explained &&
    location.findings.every(({ candidates }) =>
      candidates.some((fault) => avoided.has(faultName(fabric, fault))),
    );
  const found = isNothingNew ? unexplained : preferring(culprits, location);
  return diagnosisOf(examination, HEADING, found, failingPaths);
}

/** The design has failed there too, so it needs no confirming. Pads never move, so none may be in doubt. */
function isCheapToAvoid(
  fabric: Island,
  rivals: readonly Fault[],
  culprits: readonly number[],
): boolean {
  const nodes = rivals.flatMap((fault) => (isNodeFault(fault) ? nodesOfFault(fault) : []));
  return (
    rivals.length <= MOST_RIVALS_AVOIDED &&
    rivals.every(isNodeFault) &&
    nodes.every((node) => isLogicTile(fabric, fabric.graph.tile[node])) &&
    nodes.some((node) => culprits.includes(node))
  );
}

/** Of candidates that the aimed tests cannot tell apart, one that would fail the design comes first. */
function preferring(culprits: readonly number[], location: Location): Location {
  if (!location.explained) return location;
  const rankOf = (fault: Fault): number =>
    isNodeFault(fault) && culprits.includes(fault.node) ? 0 : 1;
  const findings = location.findings.map((finding) => ({
    ...finding,
    candidates: [...finding.candidates].sort((left, right) => rankOf(left) - rankOf(right)),
  }));
  return { ...location, findings, explanation: findings.map(({ candidates }) => candidates[0]) };
}

/** The MUXes of the output pads, and the flip-flops, that were wrong. */
function wrongEnds({ placement }: BuildParts, batches: readonly AppliedBatch[]): number[] {
  const { outputs, registers } = placement.design.netlist;
  const binding = bindingOf(placement);
  return [
    ...outputs.map((port) => placement.fabric.pads[boundTo(binding.outputs, port)].output),
    ...registers.map(({ output }) => boundTo(binding.registers, output)),
  ].filter((_, sink) => batches.some(({ wrong }) => wrong[sink] !== 0));
}

/** Faults whose tests use each node as the design does. Bridges come last, since each takes two paths. */
function faultsInUse({ placement, bitstream }: BuildParts, nodes: readonly number[]): NodeFault[] {
  const { fabric } = placement;
  const { graph, faultModel } = fabric;
  const configuration = new IslandConfiguration(fabric, bitstream.configuration);
  const own = nodes.flatMap((node): NodeFault[] => {
    const output = stuckOutput(node, 0);
    const kind = graph.kind[node];
    // A parity table shows half of the stuck cells, and its inverse the others.
    const cells = [0, 1].map((value) => ({ ...stuckOutput(node, value), site: 'cell' as const }));
    if (kind === NodeKind.Lut) return [...cells, output];
    if (kind === NodeKind.FlipFlop) return [output, { ...output, site: 'input' }];
    if (!isMux(kind) || faultModel.inputs(node) === 0) return [output];
    return [{ ...output, site: 'input', index: configuration.code(node) }];
  });
  const bridges = nodes.flatMap((node) =>
    faultModel.neighboursOf(node).map((other) => bridgeBetween(node, other, 0)),
  );
  return [...own, ...bridges];
}
