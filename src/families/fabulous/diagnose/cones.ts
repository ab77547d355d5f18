import type { Circuit } from '../predict/circuit.js';
import { MOST_PINS } from '../predict/elements.js';

const PADS_PER_WORD = 32;

/** For each element of a circuit, a bit for each pad whose reading depends on it. One array serves 32 pads. */
const masksOf = new WeakMap<Circuit, Int32Array[]>();

/** The pads whose readings depend on a node. */
export function padsBehind(circuit: Circuit, node: number): number[] {
  const own = circuit.elements.elementOf[node];
  const pads: number[] = [];
  (masksOf.get(circuit) ?? traceCones(circuit)).forEach((masks, word) => {
    let mask = own >= 0 ? masks[own] : 0;
    for (let at = circuit.firstPinBehind(node); at < circuit.endOfPinsBehind(node); at++)
      mask |= masks[Math.floor(circuit.watchedPins[at] / MOST_PINS)];
    for (let bit = 0; mask !== 0; bit++, mask >>>= 1)
      if ((mask & 1) === 1) pads.push(word * PADS_PER_WORD + bit);
  });
  return pads;
}

function traceCones(circuit: Circuit): Int32Array[] {
  const { count, drivers } = circuit.elements;
  const words = Math.ceil(drivers.length / PADS_PER_WORD);
  const all = Array.from({ length: words }, () => new Int32Array(count));
  drivers.forEach((driver, pad) => {
    const masks = all[Math.floor(pad / PADS_PER_WORD)];
    const bit = 1 << (pad % PADS_PER_WORD);
    const waiting = [driver];
    for (const element of waiting) {
      if (element >= count || (masks[element] & bit) !== 0) continue;
      masks[element] |= bit;
      for (let pin = 0; pin < MOST_PINS; pin++)
        if (circuit.isLive(element, pin)) waiting.push(circuit.pinSlots[MOST_PINS * element + pin]);
    }
  });
  masksOf.set(circuit, all);
  return all;
}
