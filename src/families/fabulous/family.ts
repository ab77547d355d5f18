import { dirname, join } from 'node:path';
import { badInput } from '../../base/errors.js';
import { checkJson } from '../../base/json.js';
import { FASM_FILE } from '../build.js';
import type { Family } from '../family.js';
import { adopt, isFinished } from './build/adopt.js';
import { FabulousBuild } from './build/fabulous-build.js';
import { BINARY_FILE, fabricInManifest, readAdopted } from './build/manifest.js';
import { PadExamination } from './diagnose/examination.js';
import { FullPlan, readPadPlan } from './diagnose/full-plan.js';
import type { Fabulous } from './fabric/fabulous.js';
import { fabulousOf } from './fabric/load.js';
import { descriptionSchema } from './model/description.js';

export const fabulousFamily: Family<Fabulous> = {
  name: 'fabulous',
  mustDrivePads: true,
  usualClass: 'mux',
  readFabric: (description) =>
    fabulousOf(checkJson(description, descriptionSchema), description.file),
  // These chips have no identity to read. A wrong one fails the check of the rig.
  checkIdentity: () => undefined,
  release: (fabric, port) => new PadExamination(port, fabric).release(),
  checkPlan: readPadPlan,
  prepareTests: (fabric, plan) => new FullPlan(fabric, readPadPlan(plan)),
  build: async (fabric, avoided, request) =>
    isFinished(request)
      ? adopt(fabric, avoided, request)
      : (await import('./pnr/build-design.js')).buildFromSource(fabric, avoided, request),
  fabricOfBuild: fabricInManifest,
  readBuild: (manifest) => {
    const adopted = readAdopted(manifest);
    return {
      fabric: adopted.fabric,
      check: () => new FabulousBuild(adopted, join(dirname(manifest.file), BINARY_FILE)),
      extract: () => {
        throw badInput(
          `a design on ${adopted.fabric.name} has routed clocks and unknown first states, which BLIF cannot hold. Read its ${FASM_FILE}.`,
        );
      },
    };
  },
};
