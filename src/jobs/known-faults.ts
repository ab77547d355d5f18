// Holds the faults in a chip's record against the test that has just run.
import { hasCode } from '../base/errors.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import { namesIn } from '../diagnose/join.js';
import { nodesOfTile, type Fabric } from '../fabric/fabric.js';
import type { Fault, NodeFault } from '../fabric/fault-model.js';
import { faultSpaceOf } from '../fabric/fault-space.js';
import { isSuspect, parseFault, stuckOutput } from '../fabric/faults.js';
import { NodeKind } from '../fabric/graph.js';
import type { Build } from '../families/build.js';
import type { Tests } from '../families/family.js';
import type { KnownFault } from '../files/records/record.js';

const resourceOf = (name: string): string => name.split(':')[0];

/** Says of a known fault whether `tests` would have shown it, and their diagnosis has no sign of it. */
export function refutedBy(tests: Tests, diagnosis: Diagnosis): (known: KnownFault) => boolean {
  const { fabric } = tests;
  const found = diagnosis.faults.flatMap(namesIn);
  const hasRunWhole =
    diagnosis.verdict !== 'inconclusive' &&
    found.every((name) => parseFault(fabric, name).site !== 'chain');
  const named = new Set([...found, ...(diagnosis.masked ?? [])].map(resourceOf));
  const isNamed = (name: string): boolean =>
    named.has(resourceOf(name)) || named.has(name.split('.')[0]);
  let counts: ArrayLike<number> | undefined;
  const detects = (fault: NodeFault): boolean => {
    counts ??= tests.coverage().counts;
    return counts[faultSpaceOf(fabric).numberOf(fault)] > 0;
  };
  const exercises = (node: number): boolean =>
    fabric.faultModel.outputs(node) > 0 && detects(stuckOutput(node, 0));
  const wouldShow = (fault: Fault): boolean => {
    if (fault.site === 'chain' || fault.site === 'code') return fault.site === 'chain';
    if (fault.site === 'tile') return nodesOfTile(fabric, fault.tile).some(exercises);
    return isSuspect(fault) ? exercises(fault.node) : detects(fault);
  };
  return (known) =>
    hasRunWhole &&
    !namesIn(known).some(isNamed) &&
    known.candidates.every((name) => wouldShow(parseFault(fabric, name)));
}

/** Whether `verify` is sure to fail a design that this fault breaks. It sees no pad's driver unless it may drive the pads. */
export function isShownByVerify(known: KnownFault, fabric: Fabric, drivePads: boolean): boolean {
  return known.candidates.every((name) => {
    const fault = parseFault(fabric, name);
    if (isSuspect(fault) || (fault.site !== 'output' && fault.site !== 'input')) return false;
    return drivePads || fabric.graph.kind[fault.node] !== NodeKind.PadDriver;
  });
}

/** Whether a build goes wrong, whichever of a finding's candidates is the true one. */
export function condemns({ candidates }: KnownFault, build: Build): boolean {
  try {
    return candidates.every(
      (name) => build.differences([parseFault(build.fabric, name)]).length > 0,
    );
  } catch (error) {
    // No design can be loaded through some broken chains.
    if (hasCode(error, 'bad-input')) return true;
    throw error;
  }
}
