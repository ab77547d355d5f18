import { counted, listed } from '../base/words.js';
import type { Fabric } from '../fabric/fabric.js';
import { faultName, tilesOfFault } from '../fabric/faults.js';
import { nodeName } from '../fabric/names.js';
import {
  DIAGNOSIS_FORMAT,
  type Diagnosis,
  type FailingPath,
  type LocatedFault,
} from './diagnosis.js';
import { locate, type Finding } from './locate.js';
import type { Mismatch, Observations } from './observe.js';
import type { Probe } from './paths.js';
import { totalCycles, type TestProgram } from './test-program.js';

type Conclusion = Pick<Diagnosis, 'verdict' | 'reason' | 'faults' | 'explanation'>;

/** The diagnosis that follows from what a chip answered. */
export function conclude(program: TestProgram, observations: Observations): Diagnosis {
  const { fabric, steps, cycles } = program;
  const { name, columns, rows } = fabric.architecture;
  const shifts = steps.filter(({ paths }) => paths.generated.load === 'shift').length;
  const mismatches = observations.brokenChains.length > 0 ? [] : [...observations.mismatches];
  return {
    format: DIAGNOSIS_FORMAT,
    version: 1,
    ...judge(program, observations),
    fabric: { name, fingerprint: fabric.fingerprint, columns, rows },
    plan: program.name,
    coverage: structuredClone(program.coverage),
    cycles: totalCycles(program),
    cycleBreakdown: { ...cycles },
    fullConfigurations: steps.length - shifts,
    shiftConfigurations: shifts,
    failingPaths: mismatches.map(([probe, mismatch]) => describePath(fabric, probe, mismatch)),
  };
}

function judge(program: TestProgram, { brokenChains, mismatches }: Observations): Conclusion {
  const { fabric } = program;
  const inconclusive = (reason: string): Conclusion => ({
    verdict: 'inconclusive',
    reason,
    faults: [],
    explanation: [],
  });
  if (brokenChains.length > 0) {
    const names = brokenChains.map((chain) => faultName(fabric, { site: 'chain', chain }));
    const faults = names.map((name) => ({ candidates: [name], alsoConsistent: [], tiles: [] }));
    return { verdict: 'faulty', faults, explanation: names };
  }
  if (mismatches.size === 0) return { verdict: 'healthy', faults: [], explanation: [] };

  const location = locate(program, mismatches);
  if (!location.explained) {
    const ends = listed(
      [...new Set(location.unexplained.map(({ observer }) => nodeName(fabric, observer)))],
      4,
    );
    const paths = `${counted(location.unexplained.length, 'failing path')} (read at ${ends})`;
    return inconclusive(
      `No set of stuck wires explains ${paths}. The chip has a fault that this plan cannot locate, or the link is noisy. Do not ship it; run the test again to see if the result repeats.`,
    );
  }
  return {
    verdict: 'faulty',
    faults: location.findings.map((finding) => describeFinding(fabric, finding)),
    explanation: location.explanation.map((fault) => faultName(fabric, fault)),
  };
}

function describeFinding(fabric: Fabric, { candidates, alsoConsistent }: Finding): LocatedFault {
  // Logic tiles have lower numbers than IOBs, and so come first.
  const dead = alsoConsistent
    .filter((fault) => fault.site === 'tile')
    .sort((a, b) => a.tile - b.tile);
  const tiles = new Set([...dead, ...candidates].flatMap((fault) => tilesOfFault(fabric, fault)));
  return {
    candidates: candidates.map((fault) => faultName(fabric, fault)),
    alsoConsistent: alsoConsistent.map((fault) => faultName(fabric, fault)),
    tiles: [...tiles].map((tile) => fabric.tiles[tile].name),
  };
}

function describePath(
  fabric: Fabric,
  { test, observer, sel, paths }: Probe,
  mismatch: Mismatch,
): FailingPath {
  const phases = (reading: number): string => `${reading & 1}${reading >> 1}`;
  const start = paths.length === 1 ? paths[0].nodes.at(-1) : undefined;
  return {
    configuration: test.generated.name,
    ...(start === undefined ? {} : { from: nodeName(fabric, start) }),
    to: nodeName(fabric, observer),
    sel,
    expected: phases(mismatch.expected),
    observed: phases(mismatch.observed),
  };
}
