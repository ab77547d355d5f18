import type { Family, Tests } from '../family.js';
import { manifestIn, readIslandBuild } from './build/read-build.js';
import { architectureIn } from './fabric/architecture.js';
import type { Island } from './fabric/island.js';
import { islandOf } from './fabric/load.js';
import { Detections } from './plans/detections.js';
import { readPlan } from './plans/plan.js';
import { runDiagnosis } from './plans/run-diagnosis.js';
import { compilePlan, totalCycles } from './plans/test-program.js';
import { cyclesOf, runBatch, setControls } from './tap/operations.js';
import { checkIdcode } from './tap/rig-check.js';

export const islandFamily: Family<Island> = {
  name: 'island',
  mustDrivePads: false,
  usualClass: 'sb',
  readFabric: (description) => islandOf(architectureIn(description)),
  checkIdentity: (fabric, { idcode }) => {
    checkIdcode(fabric, idcode);
  },
  cyclesOf,
  release: async (fabric, port) => {
    await runBatch(port, fabric, [setControls()]);
  },
  checkPlan: readPlan,
  prepareTests,
  build: async (...job) => (await import('./build/build-design.js')).buildFromSource(...job),
  fabricOfBuild: (manifest, wanted) => islandOf(manifestIn(manifest, wanted).architecture),
  readBuild: readIslandBuild,
};

function prepareTests(fabric: Island, planName: string | undefined, drivePads: boolean): Tests {
  const plan = readPlan(planName);
  const program = compilePlan(fabric, plan, drivePads);
  return {
    fabric,
    plan,
    name: program.name,
    followsUp: program.followsUp,
    isModelled: (fault) => program.method.isModelled(fault),
    diagnose: (port, settings) => runDiagnosis(port, program, settings),
    coverage: () => {
      const detections = new Detections(fabric);
      for (const step of program.steps) detections.countStep(step, 1);
      return { cycles: totalCycles(program), counts: detections.counts };
    },
  };
}
