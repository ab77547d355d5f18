import { SimulatedChip } from '../../sim/chip.js';
import { lowestBit } from '../../src/atpg/index-queue.js';
import { FaultSimulator, LANES } from '../../src/atpg/simulator.js';
import type { Bits } from '../../src/base/bits.js';
import { extractNetlist } from '../../src/fabric/extract.js';
import { faultName, stuckOutput, type Fault } from '../../src/fabric/faults.js';
import { openBuild, type Build } from '../../src/flow/build-folder.js';
import { testsFor } from '../../src/flow/build-tests.js';
import { usedFaults } from '../../src/flow/used-faults.js';
import { verifyBuild } from '../../src/flow/verify.js';
import { bindingOf, usedNodes } from '../../src/pnr/implementation.js';

/** Verifies a build on a chip with each stuck-at fault of its resources, or each `stride`th, in turn. */
export async function sweepStuckFaults(folder: string, stride = 1) {
  const build = openBuild({ build: folder });
  const { fabric, design } = build.placement;
  const tests = await testsFor(build);
  const passes = async (faults: Fault[], patterns = tests.patterns) => {
    const port = new SimulatedChip(fabric, faults);
    const result = await verifyBuild(port, build, { seed: 1, vectors: 0 }, { ...tests, patterns });
    return result.verdict === 'pass';
  };
  const likeliest = likeliestPatterns(build, tests.patterns);

  const names = { design: design.netlist, binding: bindingOf(build.placement) };
  const faults = [...usedNodes(build).keys()]
    .flatMap((node) => [stuckOutput(node, 0), stuckOutput(node, 1)])
    .filter((_, index) => index % stride === 0);
  const escapes = [];
  for (const fault of faults) {
    const name = faultName(fabric, fault);
    // One failing pattern fails the whole run, so to try the likeliest first only saves time.
    if ((await passes([fault], likeliest.get(name))) && (await passes([fault])))
      escapes.push({ name, netlist: extractNetlist(fabric, build.bitstream, names, [fault]) });
  }
  return {
    healthyPasses: await passes([]),
    patterns: tests.patterns.length,
    tried: faults.length,
    escapes,
    coverage: tests.coverage,
    netlist: design.netlist,
  };
}

function likeliestPatterns(build: Build, patterns: readonly Bits[]) {
  const { model, stuck, nameOf } = usedFaults(build);
  const simulator = new FaultSimulator(model);
  const likeliest = new Map(stuck.map((fault): [string, Bits[]] => [nameOf(fault), []]));
  for (let first = 0; first < patterns.length; first += LANES) {
    simulator.load(patterns, first);
    for (const fault of stuck) {
      const lanes = simulator.detects(fault);
      if (lanes !== 0) likeliest.set(nameOf(fault), [patterns[first + lowestBit(lanes)]]);
    }
  }
  return likeliest;
}
