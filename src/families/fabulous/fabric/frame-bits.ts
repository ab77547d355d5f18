// Between the bits of the chip's frames and those of the graph.
import type { Bits } from '../../../base/bits.js';
import { Configuration } from '../../../fabric/configuration.js';
import { encodeFrames } from '../model/frames.js';
import type { Fabulous } from './fabulous.js';

export function blankConfiguration(fabric: Fabulous): Configuration {
  return new Configuration(fabric, fabric.blankBits.slice());
}

export function blankFrames({ model }: Fabulous): Bits {
  return new Uint8Array(model.tiles.length * model.bitsPerTile);
}

export function readFrames(
  { addresses }: Fabulous,
  frames: Bits,
  into: Configuration,
): Configuration {
  for (let bit = 0; bit < addresses.length; bit++) into.logicBits[bit] = frames[addresses[bit]];
  return into;
}

/** Bits that the graph does not know, such as those of opaque blocks, stay as `into` has them. */
export function writeFrames(
  { addresses }: Fabulous,
  { logicBits }: Configuration,
  into: Bits,
): Bits {
  for (let bit = 0; bit < addresses.length; bit++) into[addresses[bit]] = logicBits[bit];
  return into;
}

/** The whole file that the chip's loader takes. */
export function bitstreamOf(fabric: Fabulous, configuration: Configuration): Buffer {
  return encodeFrames(fabric.model, writeFrames(fabric, configuration, blankFrames(fabric)));
}
