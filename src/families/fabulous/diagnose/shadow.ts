// A parity passes every change on whatever its other pins carry, so a fault can hide only what lies
// near it, unless it makes readings unknown. Simulating the whole fabric again would take too long.
import { bitCount } from '../../../base/bits.js';
import type { PadTest } from '../plan/pad-test.js';
import { MOST_PINS } from '../predict/elements.js';
import type { Waves } from '../predict/waves.js';

/** With this share of a test's readings unknown, anything may be hidden. */
const BLINDING_SHARE = 0.25;

/** Says of a node whether faults at `roots` may keep a test from showing its faults. `faulty` are the test's values with them. */
export function shadowOf(
  test: PadTest,
  faulty: readonly Waves[],
  roots: readonly number[],
): (node: number) => boolean {
  const sound = test.circuit;
  const { circuit } = faulty[0];
  const seen = roots.filter((root) => sound.isObserved(root));
  if (faulty === test.waves || seen.length === 0) return () => false;
  if (isBlinded(test, faulty[0])) return () => true;

  const isNear = new Uint8Array(sound.elements.faultSlot);
  const readersOf = (node: number): Int32Array =>
    sound.watchedPins
      .subarray(sound.firstPinBehind(node), sound.endOfPinsBehind(node))
      .map((pin) => Math.floor(pin / MOST_PINS));
  for (const root of seen) {
    isNear[sound.slotOf[root]] = 1;
    for (const reader of readersOf(root)) isNear[reader] = 1;
  }
  // So is whatever has become constant or unknown.
  for (const element of sound.order.subarray(0, sound.observedCount)) {
    if (isDull(faulty[0], element) && !isDull(test.waves[0], element)) isNear[element] = 1;
  }
  return (node) =>
    !circuit.isObserved(node) ||
    isNear[sound.slotOf[node]] === 1 ||
    readersOf(node).some((reader) => isNear[reader] === 1);
}

function isDull(waves: Waves, slot: number): boolean {
  const known = waves.known(slot);
  return (waves.high[slot] & known) === 0 || (waves.low[slot] & known) === 0;
}

function isBlinded({ expectations: [{ care }], circuit }: PadTest, faulty: Waves): boolean {
  let all = 0;
  let lost = 0;
  circuit.elements.drivers.forEach((driver, pad) => {
    all += bitCount(care[pad]);
    lost += bitCount(care[pad] & ~faulty.known(driver));
  });
  return lost > BLINDING_SHARE * all;
}
