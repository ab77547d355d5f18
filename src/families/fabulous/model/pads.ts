// Turns a chip description's pads into BELs, through the project's pin file where it names pins.

import { badInput, type Location } from '../../../base/errors.js';
import { listLines, readText } from '../../../base/read-file.js';
import { listed, printable, quote } from '../../../base/words.js';
import { type Chip, LONGEST_NAME } from './chip.js';
import { FOLDERS_ABOVE, PIN_FILE } from './find-files.js';
import type { ModelPad } from './model.js';
import { dottedName } from './names.js';
import type { BelBlock } from './read-bels.js';

const EVERY_BIT = '[*]';
const EVERY_PAD = '*';

interface Assignment {
  readonly pin: string;
  readonly bel: string;
  readonly at: Location;
}

export interface PadSources {
  readonly chip: Chip;
  readonly chipFile: string;
  readonly folder: string;
  readonly pinFiles: readonly string[];
  readonly bels: readonly BelBlock[];
}

export function resolvePads(sources: PadSources): ModelPad[] {
  const { chip, folder, pinFiles } = sources;
  if (chip.pads.every((rule) => rule.bel !== undefined)) return padsThrough(undefined, sources);
  if (pinFiles.length === 0) {
    const cause = `no ${PIN_FILE} is under this folder, or in the ${FOLDERS_ABOVE} above it`;
    const remedy = `The chip ${chip.name} takes its pads from that file: copy it here.`;
    throw badInput(`${cause}. ${remedy}`, { file: folder });
  }
  const choices = pinFiles.map((file) => padsThrough(file, sources));
  if (new Set(choices.map((pads) => JSON.stringify(pads))).size === 1) return choices[0];
  const cause = `its pin files disagree: ${listed(pinFiles.map(printable))}`;
  throw badInput(`${cause}. Copy the chip's own to the top of this folder.`, { file: folder });
}

function padsThrough(pinFile: string | undefined, sources: PadSources): ModelPad[] {
  const { chip, chipFile, bels } = sources;
  const assignments = pinFile === undefined ? [] : readAssignments(pinFile);
  const types = new Map(bels.map((bel) => [`${bel.tile}.${bel.letter}`, bel.type]));
  const pads = new Map<string, ModelPad>();
  const pins = new Set<string>();
  for (const { pin: pattern = '', bel: named, ...behaviour } of chip.pads) {
    const matches =
      named === undefined
        ? matching(pattern, assignments, pinFile ?? chipFile)
        : namedBels(named, pattern, pads, sources);
    for (const { pin, bel, at } of matches) {
      checkIsPad(bel, types.get(bel), chip, at);
      const other = pads.get(bel);
      if (other !== undefined)
        throw badInput(`${bel} is both ${other.pin} and ${pin}. Give each pin its own pad.`, at);
      if (pins.has(pin)) throw badInput(`two pads are named ${pin}. Rename one.`, at);
      pins.add(pin);
      pads.set(bel, { bel, pin, ...behaviour });
    }
  }
  return [...pads.values()];
}

/** One BEL, or all that are left. Those are numbered, if they are given a label. */
function namedBels(
  named: string,
  label: string,
  taken: ReadonlyMap<string, ModelPad>,
  { chip, chipFile, folder, bels }: PadSources,
): Assignment[] {
  const at = { file: chipFile };
  if (named !== EVERY_PAD) return [{ pin: label || dottedName(named), bel: dottedName(named), at }];
  const left = bels
    .filter(({ type }) => chip.padTypes.includes(type))
    .map(({ tile, letter }) => `${tile}.${letter}`)
    .filter((bel) => !taken.has(bel))
    .reverse();
  if (left.length + taken.size === 0) {
    const cause = `it has no BEL of type ${listed(chip.padTypes)}, so the chip ${chip.name} has no pads`;
    throw badInput(`${cause}. Name its pads' type in a chip description.`, { file: folder });
  }
  return left.map((bel, index) => ({ pin: label === '' ? bel : `${label}[${index}]`, bel, at }));
}

function checkIsPad(bel: string, type: string | undefined, chip: Chip, at: Location): void {
  if (type !== undefined && chip.padTypes.includes(type)) return;
  const cause =
    type === undefined
      ? `${quote(bel)} is not a pad: this fabric has no such BEL`
      : `${bel} is not a pad, but a ${type}`;
  throw badInput(`${cause}. Correct it, or check that the file is for this fabric and chip.`, at);
}

function readAssignments(file: string): Assignment[] {
  const assignments: Assignment[] = [];
  for (const { content, at } of listLines(readText(file), file)) {
    const words = content.split(/\s+/);
    // Other commands, such as set_frequency, say nothing of pads.
    if (words[0].toLowerCase() !== 'set_io') continue;
    if (words.length < 3)
      throw badInput(`expected set_io PIN BEL, but found ${quote(content)}. Complete it.`, at);
    // Options come before the pin.
    const [pin, bel] = words.slice(-2);
    assignments.push({ pin, bel: dottedName(bel), at });
  }
  return assignments;
}

/** The assignments of one pin, or of each bit of a bus from bit 0 up. */
function matching(pattern: string, assignments: readonly Assignment[], file: string): Assignment[] {
  const bus = pattern.endsWith(EVERY_BIT) ? pattern.slice(0, -EVERY_BIT.length) : undefined;
  const isMatch = (pin: string): boolean =>
    bus === undefined
      ? pin === pattern
      : pin.startsWith(bus) &&
        pin.length <= LONGEST_NAME &&
        /^\[\d+\]$/.test(pin.slice(bus.length));

  const byPin = new Map<string, Assignment>();
  for (const assignment of assignments.filter(({ pin }) => isMatch(pin))) {
    const { pin, bel, at } = assignment;
    const earlier = byPin.get(pin);
    if (earlier !== undefined && earlier.bel !== bel)
      throw badInput(`${pin} has another pad on line ${earlier.at.line ?? 0}. Remove one.`, at);
    byPin.set(pin, assignment);
  }

  return Array.from({ length: Math.max(byPin.size, 1) }, (_, index) => {
    const pin = bus === undefined ? pattern : `${bus}[${index}]`;
    const assignment = byPin.get(pin);
    if (assignment !== undefined) return assignment;
    const remedy = `Add "set_io ${pin} BEL", or check that the chip is the right one.`;
    throw badInput(`it gives no pad for the chip's pin ${pin}. ${remedy}`, { file });
  });
}
