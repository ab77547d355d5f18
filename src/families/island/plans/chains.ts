// A chain that loses its marker is a fault of the chip only if nothing else explains it.
import { sameBits, unpackBits, type Bits } from '../../../base/bits.js';
import { ReweaveError } from '../../../base/errors.js';
import { grouped } from '../../../base/words.js';
import { CHAINS } from '../../../fabric/fault-model.js';
import type { Chain, ChipPort } from '../../../link/port.js';
import type { Island } from '../fabric/island.js';
import { checkIdentity, exchange, runBatch, shiftIn } from '../tap/operations.js';
import { testPortOf } from '../tap/test-port.js';

/** No shift of it matches itself, so it also catches a chain of the wrong length. */
export const MARKER: Bits = unpackBits(Uint8Array.of(0x1d, 0xfc, 0xcf, 0x1a), 32);

/** A chain is followed to this many times its supposed length. */
const PATIENCE = 3;

const CHAIN_NAMES = {
  tiles: 'tile configuration chain',
  io: 'IOB configuration chain',
  scan: 'scan chain',
};

/** Gives the value that each of `chains` is stuck at, if they pass nothing while the rig works. Anything else is a link error. */
export async function confirmBroken(
  port: ChipPort,
  fabric: Island,
  chains: readonly Chain[],
): Promise<Map<Chain, 0 | 1>> {
  const stuck = new Map<Chain, 0 | 1>();
  for (const chain of chains) {
    const length = testPortOf(fabric).chainLengths[chain];
    const zeros = new Uint8Array(PATIENCE * length + MARKER.length);
    const [out] = await runBatch(port, fabric, [
      shiftIn(chain, zeros),
      exchange(chain, Buffer.concat([MARKER, zeros])),
    ]);
    stuck.set(chain, out[0] === 1 ? 1 : 0);
    if (out.every((bit) => bit === out[0])) continue;
    const found = out.findIndex((_, at) => sameBits(out.subarray(at, at + MARKER.length), MARKER));
    const name = CHAIN_NAMES[chain];
    throw new ReweaveError(
      'link',
      found < 0 || found === length
        ? `a marker came back garbled through the ${name}. Shorten the cable or slow the clock, and run again.`
        : `the chip's ${name} has ${grouped(found)} cells, but ${fabric.name}'s has ${grouped(length)}. Check the fabric description.`,
    );
  }
  await checkIdentity(port, fabric);
  if (chains.length === CHAINS.length) {
    throw new ReweaveError(
      'link',
      "no marker came back through any chain. Check the data wires, the chip's power and its instruction codes.",
    );
  }
  return stuck;
}
