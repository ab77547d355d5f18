// All that a report draws, as plain data.
import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import type { Fabric } from '../fabric/fabric.js';
import { faultName, parseFault, tilesOfFault } from '../fabric/faults.js';
import type { Build } from '../families/build.js';
import { FabulousBuild } from '../families/fabulous/build/fabulous-build.js';
import { isFabulous } from '../families/fabulous/fabric/fabulous.js';
import { IslandBuild } from '../families/island/build/island-build.js';
import { asIsland } from '../families/island/fabric/island.js';
import { loadFabric } from '../families/registry.js';
import { openBuild } from '../files/build-folder.js';
import { pathSchema, type FabricOption } from '../files/options.js';
import { drawFabulous, drawFabulousBuild } from './pictures/fabulous.js';
import { drawIsland, drawIslandBuild } from './pictures/island.js';
import type { PicturedBuild, PicturedFabric } from './pictures/parts.js';
import { testedShare, type TestedShare } from './pictures/tested-share.js';

export interface PictureOptions extends FabricOption {
  diagnosis?: Diagnosis | undefined;
  /** Build folders: the design as it was, and as it was recovered. */
  before?: string | undefined;
  after?: string | undefined;
}

export interface ChipPicture extends PicturedFabric {
  /** Diagnosed faults, and those that the latest build avoids. */
  readonly faults: readonly { readonly name: string; readonly tiles: readonly string[] }[];
  readonly diagnosis?: Diagnosis | undefined;
  /** For a healthy chip: how many of all the fabric's faults its plan would have shown. */
  readonly tested?: TestedShare | undefined;
  readonly before?: PicturedBuild | undefined;
  readonly after?: PicturedBuild | undefined;
}

const NOT_DRAWN = 'is of a family that the report cannot draw. Leave --report out, and use --json.';

const optional = pathSchema.optional();

export function pictureBuild(build: string): PicturedBuild {
  return drawBuild(openBuild({ build }));
}

/** `earlier` stands in for `before`, where that folder has been written over since. */
export function pictureChip(options: PictureOptions, earlier?: PicturedBuild): ChipPicture {
  const { arch, ...folders } = checkOptions(
    options,
    z.object({ arch: optional, before: optional, after: optional }),
  );
  const { diagnosis } = options;
  const [before, after] = [folders.before, folders.after].map((build) =>
    build === undefined ? undefined : openBuild({ build, arch }),
  );
  const fabric = (after ?? before)?.fabric ?? loadFabric(arch ?? builtInOf(diagnosis));
  const fingerprints = [diagnosis?.fabric, before?.fabric].map(
    (each) => each?.fingerprint ?? fabric.fingerprint,
  );
  if (fingerprints.some((fingerprint) => fingerprint !== fabric.fingerprint)) {
    throw badInput('the parts of the report are of different fabrics. Give those of one chip.');
  }
  const diagnosed = (diagnosis?.faults ?? []).flatMap(({ candidates }) => candidates);
  const avoided = diagnosis === undefined ? (after?.avoided ?? []) : [];
  const faults = [...diagnosed.map((name) => parseFault(fabric, name)), ...avoided].map(
    (fault) => ({
      name: faultName(fabric, fault),
      tiles: tilesOfFault(fabric, fault).map((tile) => fabric.tiles[tile].name),
    }),
  );
  return {
    ...drawFabric(fabric),
    faults,
    diagnosis,
    tested: diagnosis?.verdict === 'healthy' ? testedShare(fabric, diagnosis) : undefined,
    before: earlier ?? (before && drawBuild(before)),
    after: after && drawBuild(after),
  };
}

/** Only islands are built in, so only their names say which fabric they are. */
function builtInOf(diagnosis: Diagnosis | undefined): string | undefined {
  if (diagnosis?.fabric.family === undefined) return diagnosis?.fabric.name;
  throw badInput(
    `${diagnosis.fabric.name} is not built in, so the report needs its description. Give it as arch.`,
  );
}

function drawFabric(fabric: Fabric): PicturedFabric {
  return isFabulous(fabric) ? drawFabulous(fabric) : drawIsland(asIsland(fabric, NOT_DRAWN));
}

function drawBuild(build: Build): PicturedBuild {
  if (build instanceof FabulousBuild) return drawFabulousBuild(build);
  if (build instanceof IslandBuild) return drawIslandBuild(build);
  throw badInput(`${build.fabric.name} ${NOT_DRAWN}`);
}
