import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { listed, printable } from '../base/words.js';
import { checkFile, writeFile } from '../base/write-file.js';
import { NodeKind } from '../fabric/graph.js';
import { isFabulous, type Fabulous } from '../families/fabulous/fabric/fabulous.js';
import { fabulousOf } from '../families/fabulous/fabric/load.js';
import { descriptionText } from '../families/fabulous/model/description.js';
import { importModel } from '../families/fabulous/model/import-model.js';
import { loadFabric } from '../families/registry.js';
import { pathSchema, type FabricOption } from '../files/options.js';
import { describeFabric, type FabricDescription } from './describe.js';

export interface ImportOptions {
  /** The model files may lie anywhere under it. */
  folder: string;
  /** A built-in chip description, such as `tiny-tapeout`, or the path of one. */
  chip: string;
  /** The fabric description to write, for `arch`. */
  out: string;
}

export interface FabulousDescription {
  family: 'fabulous';
  name: string;
  fingerprint: string;
  chip: string;
  columns: number;
  rows: number;
  luts: number;
  /** Those of the switch matrices. */
  muxes: number;
  muxInputs: number;
  pads: number;
  /** In the order that a rig is told. `pin` is what the board calls each. */
  padList: { pad: string; pin: string; direction: 'input' | 'output' | 'both' }[];
  configBits: number;
}

export interface ImportResult extends FabulousDescription {
  warnings: string[];
}

/** Turns FABulous's model files and a chip description into one self-contained fabric description. */
export function importFabric(options: ImportOptions): ImportResult {
  const { folder, chip, out } = checkOptions(
    options,
    z.object({ folder: pathSchema, chip: pathSchema, out: pathSchema }),
  );
  checkFile(out);
  const { description, warnings } = importModel(folder, chip);
  const fabric = fabulousOf(description, folder);
  writeFile(out, descriptionText(description));
  const opaque = `BELs of type ${listed(fabric.opaqueTypes.map(printable))} are not modelled. No test covers them, and a repair keeps their places, bits and connections.`;
  return {
    ...factsOf(fabric),
    warnings: [...warnings, ...(fabric.opaqueTypes.length > 0 ? [opaque] : [])],
  };
}

export function describeFabulous(options: { arch: string }): FabulousDescription {
  const fabric = loadFabric(checkOptions(options, z.object({ arch: pathSchema })).arch);
  if (isFabulous(fabric)) return factsOf(fabric);
  throw badInput(`${fabric.name} is no FABulous fabric. Describe it with describeFabric.`);
}

/** Whichever description suits the fabric. */
export function describeAnyFabric({ arch }: FabricOption): FabricDescription | FabulousDescription {
  return arch !== undefined && isFabulous(loadFabric(arch))
    ? describeFabulous({ arch })
    : describeFabric({ arch });
}

function factsOf({
  name,
  fingerprint,
  model,
  graph,
  pads,
  addresses,
}: Fabulous): FabulousDescription {
  const choices = model.pips.filter((pip) => pip.addresses.length > 0);
  return {
    family: 'fabulous',
    name,
    fingerprint,
    chip: model.chip,
    columns: model.columns,
    rows: model.rows,
    luts: graph.kind.filter((kind) => kind === NodeKind.Lut).length,
    muxes: new Set(choices.map(({ to }) => to)).size,
    muxInputs: choices.length,
    pads: pads.length,
    padList: pads.map(({ bel, pin, direction }) => ({ pad: bel, pin, direction })),
    configBits: addresses.length,
  };
}
