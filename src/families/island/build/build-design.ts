import { hasCode } from '../../../base/errors.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { checkLogic } from '../../../netlist/capacity.js';
import type { LutNetlist } from '../../../netlist/netlist.js';
import { readDesign } from '../../../netlist/read-design.js';
import { simplify } from '../../../netlist/simplify.js';
import type { SourceDesign } from '../../../netlist/source-design.js';
import { Design } from '../../../pnr/design.js';
import type { BuildRequest, NewBuild } from '../../family.js';
import { Pinout } from '../../pinout.js';
import type { Island } from '../fabric/island.js';
import { checkPads, implement, type ImplementOptions } from '../pnr/implement.js';
import { Obstacles } from '../pnr/obstacles.js';
import { PLACERS } from '../pnr/place.js';
import { finishBuild, type IslandBuild } from './island-build.js';
import { PinFile } from './pin-file.js';

export async function buildFromSource(
  fabric: Island,
  avoided: readonly Fault[],
  request: BuildRequest,
): Promise<NewBuild> {
  const { design, top, include, define, pins, remap, placer, seed, progress } = request;
  const obstacles = new Obstacles(fabric, avoided);
  const { formerPads = [] } = request;
  const isFree = pins === undefined && formerPads.length === 0;
  const pinFile = isFree ? undefined : new PinFile(fabric, pins, new Pinout(formerPads));
  await progress?.({ stage: 'reading', done: 0 });
  const cells = fabric.logicBlocks.length * fabric.architecture.clusterSize;
  const target = { capacity: { name: fabric.name, cells } };
  const source = await readDesign(design, fabric.logic.lutSize, top, { include, define, target });
  pinFile?.check(source.netlist);
  if (remap !== true && source.form !== 'mapped') checkLogic(source.netlist, target.capacity);
  const form = remap === true && source.form === 'luts' ? 'gates' : source.form;
  const result = await buildDesign(
    { ...source, form },
    obstacles,
    { seed, placer: PLACERS[placer], progress },
    pinFile,
  );
  return { ...result, notes: [...source.notes, ...result.notes] };
}

export async function buildDesign(
  { netlist, form }: SourceDesign,
  obstacles: Obstacles,
  settings: ImplementOptions,
  pinFile?: PinFile,
): Promise<NewBuild & { built: IslandBuild }> {
  const { fabric } = obstacles;
  const buildLuts = async (luts: LutNetlist, mapped: boolean): ReturnType<typeof buildDesign> => {
    const design = new Design(luts);
    obstacles.checkMayHold(design);
    const plan = pinFile?.planFor(design, obstacles);
    const implementation = await implement(design, plan?.obstacles ?? obstacles, {
      ...settings,
      fixedPads: plan?.fixedPads,
    });
    return {
      built: finishBuild(implementation, obstacles),
      mapped,
      notes: plan?.notes ?? [],
      seconds: implementation.seconds,
    };
  };

  if (form !== 'gates') {
    const luts = simplify(netlist);
    // Mapping cannot make up for missing pads, so that error must not lead to it.
    checkPads(fabric, luts);
    try {
      return await buildLuts(luts, form === 'mapped');
    } catch (error) {
      if (form === 'mapped' || !hasCode(error, 'does-not-fit', 'unroutable')) throw error;
    }
  }
  await settings.progress?.({ stage: 'mapping', done: 0 });
  const { mapToLuts } = await import('../../../netlist/map-luts.js');
  return buildLuts(await mapToLuts(netlist, fabric.architecture.lutSize), true);
}
