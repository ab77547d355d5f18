import type { Expectation } from '../../../diagnose/evidence.js';
import type { Circuit } from '../predict/circuit.js';
import { faultSimulatorOf } from '../predict/fault-simulator.js';
import type { Waves } from '../predict/waves.js';

/** A configuration with its stimuli, and what a sound chip does with each. */
export interface PadTest {
  readonly name: string;
  readonly circuit: Circuit;
  readonly waves: readonly Waves[];
  readonly expectations: readonly Expectation[];
}

export function padTest(name: string, circuit: Circuit, waves: readonly Waves[]): PadTest {
  return { name, circuit, waves, expectations: waves.map(expectationOf) };
}

/** Makes the readings of some pads count for nothing. */
export function ignoring(test: PadTest, pads: readonly number[]): PadTest {
  for (const { care } of test.expectations) for (const pad of pads) care[pad] = 0;
  return test;
}

/** A reading counts wherever the chip drives the pin with a value that is certain. */
function expectationOf(waves: Waves): Expectation {
  const { drivers } = waves.circuit.elements;
  const care = drivers.map((driver) => waves.known(driver));
  return { care, words: drivers.map((driver, pad) => waves.high[driver] & care[pad]) };
}

/** What has been worked out for the faults that act alike, by a test's values. */
const firstStimuli = new WeakMap<readonly Waves[], Map<number, number>>();

/** The first stimulus of a test that shows a fault, or -1. `waves` may be those of a chip with other faults. */
export function stimulusShowing(
  { expectations }: PadTest,
  waves: readonly Waves[],
  fault: number,
  mayGuess = true,
): number {
  const { circuit } = waves[0];
  const simulator = faultSimulatorOf(circuit.fabric);
  if (!simulator.isActive(circuit, fault)) return -1;
  const key = 2 * simulator.keyOf(circuit, fault) + Number(mayGuess);
  const known = firstStimuli.get(waves) ?? new Map<number, number>();
  if (known.size === 0) firstStimuli.set(waves, known);
  const stimulus =
    known.get(key) ??
    waves.findIndex((each, index) =>
      simulator.shows(each, expectations[index].care, fault, mayGuess),
    );
  if (key >= 0) known.set(key, stimulus);
  return stimulus;
}
