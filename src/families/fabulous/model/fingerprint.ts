// Records and builds keep this value, so what it covers and how it is spelled must never change.

import { createHash } from 'node:crypto';
import type { Description, TileType } from './description.js';

const FINGERPRINT_DIGITS = 16;

/** Leaves out the names of the fabric, the chip and the pins, the delays, and the way of loading. */
export function fingerprintOf(description: Description, tied: ReadonlyMap<string, 0 | 1>): string {
  const { framing, cellPriority, padDrivesAt } = description;
  const typeDigests = description.tileTypes.map(typeDigest);
  const meaning = [
    description.grid.map((row) => row.map((type) => typeDigests[type])),
    [framing.framesPerColumn, framing.bitsPerFrame, framing.hasBorderRows],
    [cellPriority, padDrivesAt],
    description.pads.map((pad) => [pad.bel, pad.direction, pad.held, pad.readsBack]),
    [...tied].map(([wire, level]) => `${wire}=${level}`).sort(),
  ];
  return digest(meaning).slice(0, FINGERPRINT_DIGITS);
}

function typeDigest({ sinks, bels }: TileType): string {
  return digest([
    sinks.map((sink) => [sink.to, sink.offset, sink.bits, sink.from]),
    bels.map((bel) => [
      [bel.letter, bel.type, bel.hasGlobalClock],
      [bel.inputs, bel.outputs, bel.features],
    ]),
  ]);
}

function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex');
}
