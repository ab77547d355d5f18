// The operations that run a test on a chip. Against equations 2 and 5 of Amagasaki et al. (2017), a
// configuration takes several scans, since each wire is read by itself in both phases; and a shift
// configuration leaves the IOB chain alone unless its bits change.
import { sameBits, type Bits } from '../../../base/bits.js';
import type { CycleBreakdown } from '../../../diagnose/diagnosis.js';
import { noCycles } from '../../../diagnose/join.js';
import type { Chain, ChipOperation } from '../../../link/port.js';
import type { IslandConfiguration } from '../fabric/configuration.js';
import type { Island } from '../fabric/island.js';
import {
  chainContents,
  CLOCK,
  cyclesOf,
  exchange,
  setControls,
  shiftIn,
} from '../tap/operations.js';
import { MARKER } from './chains.js';
import type { Stimulus, Test } from './test.js';

/** What an answer holds: the marker that went through a chain, or one capture of a run of observers. */
export type Answer =
  | { readonly holds: 'marker'; readonly chain: Chain }
  | {
      readonly holds: 'capture';
      readonly stimulus: number;
      readonly capture: number;
      readonly firstObserver: number;
      readonly length: number;
    };

export function sumOfCycles({
  configuration,
  shift,
  scan,
  control,
}: Readonly<CycleBreakdown>): number {
  return configuration + shift + scan + control;
}

export class Batch {
  readonly operations: ChipOperation[] = [];
  readonly answers: Answer[] = [];
  readonly cycles = noCycles();

  constructor(private readonly fabric: Island) {}

  /** Loads what differs from `before`. The first test of all has nothing before it. */
  load({ load, configuration }: Test, before?: IslandConfiguration): this {
    if (before === undefined) return this.loadWithMarkers(configuration);
    const [[, tiles], [, io]] = chainContents(this.fabric, configuration.bits);
    const purpose = load === 'full' ? 'configuration' : 'shift';
    if (load !== 'none') {
      this.add(
        purpose,
        shiftIn('tiles', load === 'full' ? tiles : tiles.subarray(-this.fabric.layout.rowBits)),
      );
    }
    if (load === 'full' || !sameBits(io, before.bits.subarray(tiles.length)))
      this.add(purpose, shiftIn('io', io));
    return this;
  }

  /** Applies the stimuli whose numbers are `chosen`. Each pass through the scan chain loads the next state. */
  apply(stimuli: readonly Stimulus[], chosen: readonly number[] = [...stimuli.keys()]): this {
    const { scanChain, analyserCount, pads } = this.fabric;
    const captures = chosen.flatMap((stimulus) =>
      stimuli[stimulus].sels.map((_, capture) => ({ stimulus, capture })),
    );
    const stateAt = (index: number): Bits | undefined => {
      const words = index < captures.length ? stimuli[captures[index].stimulus].state : undefined;
      return words && bitsOfCapture(words, captures[index].capture);
    };
    let isLoaded = false;
    captures.forEach(({ stimulus, capture }, index) => {
      const { sels, phases, state, pads: padWords, drivesPads = false } = stimuli[stimulus];
      const expect = (firstObserver: number, length: number): void => {
        this.answers.push({ holds: 'capture', stimulus, capture, firstObserver, length });
      };
      if (state !== undefined && !isLoaded)
        this.add('scan', shiftIn('scan', bitsOfCapture(state, capture)));
      const phase = (phases >>> capture) & 1 ? 1 : 0;
      this.add(
        'control',
        setControls({ testMode: true, phase, sel: sels[capture], releasePads: !drivesPads }),
      );
      if (padWords !== undefined) {
        this.add('scan', { op: 'drive-pads', values: bitsOfCapture(padWords, capture) });
        this.add('scan', { op: 'read-pads' });
        expect(scanChain.length, pads.length);
      }
      this.add('control', CLOCK);
      // The pins must not follow whatever shifts through next.
      if (drivesPads) this.add('control', setControls({ testMode: true }));
      isLoaded = state !== undefined;
      const length = isLoaded ? scanChain.length : analyserCount;
      this.add(
        'scan',
        exchange('scan', (isLoaded ? stateAt(index + 1) : undefined) ?? new Uint8Array(length)),
      );
      expect(0, length);
    });
    return this;
  }

  /** Leaves test mode, with the pads released. */
  rest(): this {
    this.add('control', setControls());
    return this;
  }

  private add(purpose: keyof CycleBreakdown, operation: ChipOperation): void {
    this.operations.push(operation);
    this.cycles[purpose] += cyclesOf(this.fabric, operation);
  }

  /** A marker ahead of the first load comes out at its end, and shows that the chain is whole. */
  private loadWithMarkers(configuration: IslandConfiguration): this {
    this.rest();
    const emptyScan: [Chain, Bits] = ['scan', new Uint8Array(this.fabric.scanChain.length)];
    for (const [chain, bits] of [...chainContents(this.fabric, configuration.bits), emptyScan]) {
      const stream = Buffer.concat([MARKER, bits]);
      this.add(
        chain === 'scan' ? 'control' : 'configuration',
        shiftIn(chain, stream.subarray(0, bits.length)),
      );
      this.add('control', exchange(chain, stream.subarray(bits.length)));
      this.answers.push({ holds: 'marker', chain });
    }
    return this;
  }
}

export function bitsOfCapture(words: Int32Array, capture: number): Bits {
  const bits = new Uint8Array(words.length);
  for (let index = 0; index < bits.length; index++) bits[index] = (words[index] >>> capture) & 1;
  return bits;
}
