import { SimulatedChip } from '../sim/island/chip.js';
import { lowestBit } from '../src/atpg/index-queue.js';
import { FaultSimulator, LANES } from '../src/atpg/simulator.js';
import type { Bits } from '../src/base/bits.js';
import type { Fault } from '../src/fabric/fault-model.js';
import { faultName, parseFault, stuckOutput } from '../src/fabric/faults.js';
import { testsFor } from '../src/families/island/build/build-tests.js';
import type { IslandBuild } from '../src/families/island/build/island-build.js';
import { usedFaults } from '../src/families/island/build/used-faults.js';
import { verifyBuild } from '../src/families/island/build/verify.js';
import { extractNetlist } from '../src/families/island/fabric/extract.js';
import { bindingOf, usedNodes } from '../src/families/island/pnr/implementation.js';
import { openIslandBuild } from '../src/files/build-folder.js';

/** Verifies a build on a chip with each stuck-at fault of its resources, or each `stride`th, in turn. */
export async function sweepStuckFaults(folder: string, stride = 1) {
  const build = openIslandBuild({ build: folder });
  const { fabric, design } = build.placement;
  const tests = await testsFor(build);
  const passes = async (faults: Fault[], patterns = tests.patterns) => {
    const port = new SimulatedChip(fabric, faults);
    const only = { ...tests, patterns, side: { ...tests.side, patterns: [] } };
    const { result } = await verifyBuild(port, build, { seed: 1, vectors: 0 }, only);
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

/** Those of some faults with which a chip passes verify. */
export async function escapesAmong(folder: string, names: readonly string[]) {
  const build = openIslandBuild({ build: folder });
  const verification = await build.prepareVerification();
  const escapes = [];
  for (const name of names) {
    const port = new SimulatedChip(build.fabric, [parseFault(build.fabric, name)]);
    const { result } = await verification.run(port, { seed: 1, vectors: 0 });
    if (result.verdict === 'pass') escapes.push(name);
  }
  return escapes;
}

function likeliestPatterns(build: IslandBuild, patterns: readonly Bits[]) {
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
