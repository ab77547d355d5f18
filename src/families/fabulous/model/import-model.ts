// Makes one self-contained description of a FABulous project and a chip description.

import { basename, resolve } from 'node:path';
import { badInput } from '../../../base/errors.js';
import { readBytes, readText } from '../../../base/read-file.js';
import { printable } from '../../../base/words.js';
import { type Chip, LONGEST_NAME, readChip } from './chip.js';
import { checkNoBelIsLost, crossCheck, Grid, type Sources } from './cross-check.js';
import type { Description } from './description.js';
import { findModelFiles } from './find-files.js';
import { Flaws } from './flaws.js';
import { framedRows, framingFlaw, framingSchema, STOCK_FRAMING } from './framing.js';
import { modelOf } from './model-of.js';
import type { Framing, Model } from './model.js';
import { placeOf } from './names.js';
import { resolvePads } from './pads.js';
import { announcedTiles, parseBels } from './read-bels.js';
import { parsePips } from './read-pips.js';
import { archSpecsKey, parseSpecCsv, parseSpecPickle } from './read-spec.js';
import { tileTypesOf } from './tile-types.js';

/** `chip` is the name of a built-in chip description, or a file. */
export function importModel(
  folder: string,
  chip: string,
): { description: Description; warnings: string[] } {
  const { chip: facts, file: chipFile } = readChip(chip);
  const sources = crossCheck(readSources(folder));
  const { files, bels } = sources;
  const pads = resolvePads({ chip: facts, chipFile, folder, pinFiles: files.pinFiles, bels });
  const framing = framingOf(sources, facts);
  checkFramesHoldBits(sources, framing, facts);

  const flaws = new Flaws();
  const description: Description = {
    version: 1,
    family: 'fabulous',
    name: nameOf(folder),
    chip: facts.name,
    port: facts.port,
    cellPriority: facts.cellPriority,
    padDrivesAt: facts.padDrivesAt,
    framing,
    pads,
    ties: facts.ties,
    quiet: facts.quiet,
    ...tileTypesOf(sources, flaws),
  };
  const model = modelOf(description, folder);
  const undriven = undrivenWires(model);
  checkNoBelIsLost(sources, undriven);
  for (const wire of undriven) flaws.add('undriven', wire);
  notePadsWithoutPins(model, facts, flaws);
  return { description, warnings: flaws.warnings() };
}

function readSources(folder: string): Sources {
  const files = findModelFiles(folder);
  const pips = parsePips(readText(files.pips), files.pips);
  const belText = readText(files.bels);
  const bels = parseBels(belText, files.bels);
  const spec = files.isSpecPickled
    ? parseSpecPickle(readBytes(files.spec), files.spec)
    : parseSpecCsv(readText(files.spec), files.spec);
  return { files, pips, bels, announced: announcedTiles(belText), spec, grid: new Grid(spec) };
}

function nameOf(folder: string): string {
  const name = printable(basename(resolve(folder))).slice(0, LONGEST_NAME);
  // The cut may have split a surrogate pair.
  return name.replace(/\p{Cs}/gu, '') || 'fabric';
}

function framingOf({ spec, files }: Sources, chip: Chip): Framing {
  const result = framingSchema.safeParse({ ...STOCK_FRAMING, ...chip.framing, ...spec.framing });
  if (!result.success) {
    const [{ path, message }] = result.error.issues;
    const cause = `Reweave cannot use the ${archSpecsKey(path[0]) ?? 'framing'} of its ArchSpecs`;
    const remedy = 'Check that it is the right file.';
    throw badInput(`${cause} (${printable(message)}). ${remedy}`, { file: files.spec });
  }
  const flaw = framingFlaw(result.data);
  if (flaw === undefined) return { ...result.data, header: result.data.header.toUpperCase() };
  const remedy = "Give the chip's own framing in a chip description.";
  throw badInput(`${flaw}. ${remedy}`, { file: files.spec });
}

function checkFramesHoldBits({ spec, files, grid }: Sources, framing: Framing, chip: Chip): void {
  const { framesPerColumn, bitsPerFrame } = framing;
  const rows = framedRows(framing, grid.rows);
  const remedy = `Check that ${chip.name} is the right chip, and that its framing is right.`;
  for (const [tile, features] of spec.tiles) {
    const isFramed = rows.includes(placeOf(tile)?.y ?? 0);
    for (const { bits, line } of features.values()) {
      const stray = bits.find((bit) => !isFramed || bit >= framesPerColumn * bitsPerFrame);
      if (stray === undefined) continue;
      const cause = isFramed
        ? `bit ${stray} of ${tile} lies past its ${framesPerColumn} frames of ${bitsPerFrame} bits`
        : `${tile} has bits, but the framing leaves out the top and bottom rows`;
      throw badInput(`${cause}. ${remedy}`, { file: files.spec, line });
    }
  }
}

function undrivenWires({ pips, bels, tied }: Model): string[] {
  const known = new Set(tied.keys());
  for (const pip of pips) known.add(pip.to);
  for (const bel of bels) for (const wire of bel.outputs.values()) known.add(wire);
  const read = pips.map((pip) => pip.from).concat(bels.flatMap((bel) => [...bel.inputs.values()]));
  return read.filter((wire) => !known.has(wire));
}

function notePadsWithoutPins({ bels, pads }: Model, chip: Chip, flaws: Flaws): void {
  const pinned = new Set(pads.map((pad) => pad.bel));
  for (const { tile, letter, type } of bels) {
    const name = `${tile}.${letter}`;
    if (chip.padTypes.includes(type) && !pinned.has(name)) flaws.add('noPin', name);
  }
}
