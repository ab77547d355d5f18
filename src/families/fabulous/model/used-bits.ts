import type { Bits } from '../../../base/bits.js';
import type { Model } from './model.js';

const known = new WeakMap<Model, Bits>();

/** A 1 at each address that a MUX or a BEL uses. Frames have room for more. */
export function usedBits(model: Model): Bits {
  const cached = known.get(model);
  if (cached !== undefined) return cached;
  const used = new Uint8Array(model.tiles.length * model.bitsPerTile);
  for (const pip of model.pips) for (const address of pip.addresses) used[address] = 1;
  for (const bel of model.bels) for (const address of bel.features.values()) used[address] = 1;
  known.set(model, used);
  return used;
}
