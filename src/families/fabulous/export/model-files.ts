// Writes a model in FABulous's formats. nextpnr reads the pips and the BELs; the other files are
// there so that the folder can be imported again.
import { toJson } from '../../../base/json.js';
import type { Fabulous } from '../fabric/fabulous.js';
import type { Chip } from '../model/chip.js';
import type { Bel, Model, Pip } from '../model/model.js';
import { PS_PER_UNIT } from '../model/read-pips.js';
import { belName, type Omissions } from './omissions.js';

/** nextpnr looks for the model in this folder of `FAB_ROOT`. */
export const MODEL_FOLDER = '.FABulous';
export const PIPS_FILE = 'pips.txt';
const CHIP_FILE = 'chip.json';
/** Starts the pips, and so tells an export from a project's own model. */
export const EXPORT_MARK = '# Written by reweave export';

/** What one tile keeps. */
interface TileParts {
  readonly name: string;
  readonly pips: Pip[];
  readonly bels: Bel[];
}

/** The files of `MODEL_FOLDER`, by name. */
export function modelFiles(fabric: Fabulous, omissions: Omissions): Map<string, string> {
  const { model } = fabric;
  const tiles = partsByTile(model, omissions);
  const pipLines = tiles.flatMap(({ pips }) => pips.map(pipLine));
  const belLines = tiles.flatMap(({ name, bels }) => [
    `#Tile_${name}`,
    ...bels.flatMap(linesOfBel),
  ]);
  const specLines = tiles.flatMap((tile) => linesOfSpec(tile, model.bitsPerTile));
  const pinLines = model.pads
    .filter(({ pin }) => /^[^\s#]+$/.test(pin))
    .map(({ pin, bel }) => `set_io ${pin} ${bel.replace('.', '/')}`);
  return new Map([
    [PIPS_FILE, textOf([`${EXPORT_MARK}, from fabric ${model.fingerprint}`].concat(pipLines))],
    ['bel.v2.txt', textOf(belLines)],
    ['bitStreamSpec.csv', textOf(specLines, '\r\n')],
    ['constraints.pcf', textOf(pinLines)],
    [CHIP_FILE, toJson(chipOf(fabric))],
  ]);
}

function partsByTile({ tiles, pips, bels }: Model, omissions: Omissions): TileParts[] {
  const parts = new Map(
    tiles.map(({ name }): [string, TileParts] => [name, { name, pips: [], bels: [] }]),
  );
  for (const pip of pips)
    if (!omissions.pips.has(pip)) parts.get(split(pip.from)[0])?.pips.push(pip);
  for (const bel of bels) if (!omissions.bels.has(bel)) parts.get(bel.tile)?.bels.push(bel);
  return [...parts.values()];
}

function textOf(lines: readonly string[], lineEnd = '\n'): string {
  return lines.join(lineEnd) + lineEnd;
}

function split(placed: string): [tile: string, rest: string] {
  const dot = placed.indexOf('.');
  return [placed.slice(0, dot), placed.slice(dot + 1)];
}

function pipLine({ from, to, delayPs, feature }: Pip): string {
  return [...split(from), ...split(to), delayPs / PS_PER_UNIT, split(feature)[1]].join(',');
}

function linesOfBel(bel: Bel): string[] {
  return [
    `BelBegin,${bel.tile},${bel.letter},${bel.type},${prefixOf(bel)}`,
    ...[...bel.inputs].map(([port, wire]) => `I,${port},${wire}`),
    ...[...bel.outputs].map(([port, wire]) => `O,${port},${wire}`),
    ...spelledFeatures(bel).map(([feature]) => `CFG,${feature}`),
    ...(bel.hasGlobalClock ? ['GlobalClk'] : []),
    'BelEnd',
  ];
}

/** A port's wire is its name after the BEL's prefix. nextpnr names some BELs by that prefix. */
function prefixOf({ inputs, outputs }: Bel): string {
  const prefixes = [...inputs, ...outputs].flatMap(([port, wire]) =>
    wire.endsWith(port) ? [split(wire)[1].slice(0, -port.length)] : [],
  );
  return prefixes.at(0) ?? '';
}

function spelledFeatures({ features, spellings }: Bel): [feature: string, address: number][] {
  return [...features].map(([feature, address]) => [spellings?.get(feature) ?? feature, address]);
}

function linesOfSpec({ name, pips, bels }: TileParts, bitsPerTile: number): string[] {
  const line = (
    feature: string,
    addresses: readonly number[],
    values: readonly number[],
  ): string => {
    const bits = addresses.map((address, index) => `${address % bitsPerTile}: '${values[index]}'`);
    const dict = `{${bits.join(', ')}}`;
    return `${feature},${bits.length > 1 ? `"${dict}"` : dict}`;
  };
  return [
    name,
    ...bels.flatMap((bel) =>
      spelledFeatures(bel).map(([feature, address]) =>
        line(`${bel.letter}.${feature}`, [address], [1]),
      ),
    ),
    ...pips.map(({ feature, addresses, values }) => line(split(feature)[1], addresses, values)),
  ];
}

/** It has the framing too, for which the CSV spec has no place. */
function chipOf({ description, model }: Fabulous): Chip {
  const { chip, port, cellPriority, padDrivesAt, framing, pads, ties, quiet } = description;
  const padBels = model.bels.filter((bel) => pads.some((pad) => pad.bel === belName(bel)));
  const padTypes = [...new Set(padBels.map(({ type }) => type))];
  return {
    version: 1,
    name: chip,
    port,
    cellPriority,
    padDrivesAt,
    framing,
    padTypes,
    pads,
    ties,
    quiet,
  };
}
