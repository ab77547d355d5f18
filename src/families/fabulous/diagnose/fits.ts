// How well one more fault gives one reading. The answers are kept, since the search comes back to a
// reading again and again, and many of its suspects act alike.
import { bitCount } from '../../../base/bits.js';
import { unknownCaptures, wrongCaptures, type Trial } from '../../../diagnose/evidence.js';
import type { FaultSimulator } from '../predict/fault-simulator.js';
import type { Waves } from '../predict/waves.js';

/** A `Blurred` reading is not wrong, but too much of it is unknown for that to say much. */
export const Fit = { None: 0, Blurred: 1, Exact: 2 } as const;
export type Fit = (typeof Fit)[keyof typeof Fit];

const MOST_UNKNOWN_SHARE = 0.25;

export class Fits {
  /** By a trial's values, then by pad, then by what the fault does. */
  private readonly known = new WeakMap<Waves, Map<number, Fit>[]>();

  constructor(private readonly simulator: FaultSimulator) {}

  /** `waves` are the trial's values without the fault, and with them the pad's reading is wrong. */
  of(fault: number, waves: Waves, trial: Trial, pad: number): Fit {
    const { circuit } = waves;
    if (!this.simulator.isActive(circuit, fault)) return Fit.None;
    const byPad = this.known.get(waves) ?? circuit.fabric.pads.map(() => new Map<number, Fit>());
    this.known.set(waves, byPad);
    const shared = this.simulator.keyOf(circuit, fault);
    const key = shared >= 0 ? shared : -1 - fault;
    const fit = byPad[pad].get(key) ?? this.simulate(fault, waves, trial, pad);
    byPad[pad].set(key, fit);
    return fit;
  }

  private simulate(fault: number, waves: Waves, trial: Trial, pad: number): Fit {
    const driver = waves.circuit.elements.drivers[pad];
    const faulty = this.simulator.simulate(waves, fault, pad);
    const prediction = { known: faulty.known(driver), high: faulty.high[driver] };
    if (wrongCaptures(trial, pad, prediction) !== 0) return Fit.None;
    const unknown = bitCount(unknownCaptures(trial, pad, prediction));
    const isBlurred = unknown > MOST_UNKNOWN_SHARE * bitCount(trial.expectation.care[pad]);
    return isBlurred ? Fit.Blurred : Fit.Exact;
  }
}
