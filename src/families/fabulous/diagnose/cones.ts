import type { Circuit } from '../predict/circuit.js';
import { MOST_PINS } from '../predict/elements.js';

/** For each pad of a circuit, a flag for each element that its reading depends on. */
const conesOf = new WeakMap<Circuit, Uint8Array[]>();

/** The pads whose readings depend on a node. */
export function padsBehind(circuit: Circuit, node: number): number[] {
  const cones = conesOf.get(circuit) ?? traceCones(circuit);
  const own = circuit.elements.elementOf[node];
  const readers =
    own >= 0
      ? [own]
      : circuit.watchedPins
          .subarray(circuit.firstPinBehind(node), circuit.endOfPinsBehind(node))
          .map((pin) => Math.floor(pin / MOST_PINS));
  return [...cones.keys()].filter((pad) => readers.some((reader) => cones[pad][reader] === 1));
}

function traceCones(circuit: Circuit): Uint8Array[] {
  const { count, drivers } = circuit.elements;
  const cones = Array.from(drivers, (driver) => {
    const cone = new Uint8Array(count);
    const waiting = [driver];
    for (const element of waiting) {
      if (element >= count || cone[element] === 1) continue;
      cone[element] = 1;
      for (let pin = 0; pin < MOST_PINS; pin++)
        if (circuit.isLive(element, pin)) waiting.push(circuit.pinSlots[MOST_PINS * element + pin]);
    }
    return cone;
  });
  conesOf.set(circuit, cones);
  return cones;
}
