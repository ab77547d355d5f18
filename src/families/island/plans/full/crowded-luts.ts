// The tests give each LUT the parity of its pins, so several faults on one LUT can stand in for each
// other. This widens such findings to all that the bits allow. It asks the chip nothing.
import { counted } from '../../../../base/words.js';
import type { Explained, Finding } from '../../../../diagnose/conclusion.js';
import type { Fault, StuckFault } from '../../../../fabric/fault-model.js';
import { suspectAt } from '../../../../fabric/faults.js';
import { NodeKind } from '../../../../fabric/graph.js';
import type { ScanEvidence } from './evidence.js';

/** A faulty pin shuffles the rows, and enough stuck cells can patch any table. */
const MOST_BESIDE_FAULTY_PIN = 4;

/** The faults of `location` must be those that `evidence` supposes. */
export function doubtingLuts(evidence: ScanEvidence, location: Explained): Explained {
  const { graph, logicBlocks } = evidence.fabric;
  const isOnPin = ({ candidates: [first] }: Finding): boolean =>
    isStuck(first) && graph.kind[first.node] === NodeKind.LutPin;
  if (!location.findings.some(isOnPin)) return location;

  const widened = new Map<Finding, Finding[]>();
  for (const { lut } of logicBlocks.flatMap(({ bles }) => bles)) {
    const nodes = [lut, ...graph.inputsOf(lut)];
    const crowd = location.findings.filter(
      ({ candidates: [first] }) => isStuck(first) && nodes.includes(first.node),
    );
    if (!crowd.some(isOnPin)) continue;
    if (crowd.length > MOST_BESIDE_FAULTY_PIN) {
      for (const finding of crowd) widened.set(finding, []);
      widened.set(crowd[0], [suspectLut(nodes, crowd)]);
    } else {
      const pins = crowd.filter(isOnPin);
      for (const finding of pins) widened.set(finding, [withOtherValue(evidence, finding, pins)]);
    }
  }
  const findings = location.findings.flatMap((finding) => widened.get(finding) ?? finding);
  return { ...location, findings, explanation: findings.map(({ candidates }) => candidates[0]) };
}

function isStuck(fault: Fault): fault is StuckFault {
  return fault.site === 'output' || fault.site === 'input' || fault.site === 'cell';
}

function suspectLut(nodes: readonly number[], crowd: readonly Finding[]): Finding {
  return {
    candidates: nodes.map(suspectAt),
    alsoConsistent: [],
    behaviour: `It takes ${counted(crowd.length, 'listed fault')} of this LUT and its pins to give the readings, and others would do as well.`,
  };
}

/** Two stuck pins give the same parity if each is stuck the other way. */
function withOtherValue(
  evidence: ScanEvidence,
  finding: Finding,
  pins: readonly Finding[],
): Finding {
  const [own] = finding.candidates;
  if (!isStuck(own)) return finding;
  const partners = pins.map(({ candidates }) => candidates[0]).filter(isStuck);
  if (!partners.some((other) => other !== own && fitsInverted(evidence, [own, other])))
    return finding;
  return { ...finding, candidates: [...finding.candidates, inverted(own)] };
}

function inverted(fault: StuckFault): StuckFault {
  return { ...fault, value: fault.value === 0 ? 1 : 0 };
}

function fitsInverted(evidence: ScanEvidence, pair: readonly StuckFault[]): boolean {
  const inverses = pair.map(inverted);
  for (const fault of pair) evidence.retract(fault);
  for (const fault of inverses) evidence.suppose(fault);
  const fits = evidence.wrongBits() === 0;
  for (const fault of inverses) evidence.retract(fault);
  for (const fault of pair) evidence.suppose(fault);
  return fits;
}
