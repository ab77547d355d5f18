import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { readText } from '../base/read-file.js';
import { checkFolder, writeFolder } from '../base/write-file.js';
import { faultName } from '../fabric/faults.js';
import {
  EXPORT_MARK,
  MODEL_FOLDER,
  modelFiles,
  PIPS_FILE,
} from '../families/fabulous/export/model-files.js';
import { belName, omissionsFor } from '../families/fabulous/export/omissions.js';
import { isFabulous } from '../families/fabulous/fabric/fabulous.js';
import { loadFabric } from '../families/registry.js';
import { faultsToAvoid, type FaultList } from '../files/fault-list.js';
import { pathSchema } from '../files/options.js';
import type { HomeOption } from '../files/records/record.js';
import { recordFor } from './build.js';

export interface ExportOptions extends HomeOption {
  /** A FABulous fabric's description. */
  arch: string;
  /** Faults to keep off. */
  avoid?: FaultList | undefined;
  /** The serial number of a chip, whose known faults to keep off too. */
  for?: string | undefined;
  /** The folder to write, for nextpnr's `FAB_ROOT`. */
  out: string;
}

export interface ExportResult {
  fabric: string;
  out: string;
  faults: string[];
  /** How many the folder has. */
  pips: number;
  bels: number;
  /** Pips are named as in FASM. */
  removedPips: string[];
  removedBels: string[];
  /** What leaving things out cannot make safe. */
  warnings: string[];
}

/** Writes a FABulous fabric's model without the pips and BELs that some faults could spoil. */
export async function exportFabric(options: ExportOptions): Promise<ExportResult> {
  const { arch, out } = checkOptions(options, z.object({ arch: pathSchema, out: pathSchema }));
  const fabric = loadFabric(arch);
  if (!isFabulous(fabric)) {
    throw badInput(
      `${fabric.name} is an island fabric, of which nextpnr has no model. Use "reweave build --avoid" to keep a design off its faults.`,
    );
  }
  if (options.avoid === undefined && options.for === undefined)
    throw badInput("no faults are named. Give --avoid, or --for with a chip's serial number.");
  const faults = [options.avoid, (await recordFor(options, fabric)).faults].flatMap((list) =>
    faultsToAvoid(fabric, list),
  );
  const omissions = omissionsFor(fabric, faults);
  const files = modelFiles(fabric, omissions);
  const folder = join(out, MODEL_FOLDER);
  checkTarget(folder, [...files.keys()]);
  writeFolder(folder, files);
  const { pips, bels } = fabric.model;
  return {
    fabric: fabric.name,
    out,
    faults: [...new Set(faults.map((fault) => faultName(fabric, fault)))],
    pips: pips.length - omissions.pips.size,
    bels: bels.length - omissions.bels.size,
    removedPips: pips.filter((pip) => omissions.pips.has(pip)).map(({ feature }) => feature),
    removedBels: bels.filter((bel) => omissions.bels.has(bel)).map(belName),
    warnings: [...omissions.warnings],
  };
}

/** A project's own model must not be lost, and nextpnr would prefer some of its files to ours. */
function checkTarget(folder: string, ownNames: readonly string[]): void {
  checkFolder(folder);
  if (!existsSync(folder)) return;
  const names = readdirSync(folder).filter((name) => !name.startsWith('.'));
  const isExport =
    names.includes(PIPS_FILE) && readText(join(folder, PIPS_FILE)).startsWith(EXPORT_MARK);
  const foreign = names.find((name) => !isExport || !ownNames.includes(name));
  if (foreign === undefined) return;
  throw badInput('not written by Reweave, so its folder will not be used. Choose another --out.', {
    file: join(folder, foreign),
  });
}
